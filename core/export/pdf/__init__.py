"""Pages: sheets, reports and maps as PDF, and a map as a picture."""
