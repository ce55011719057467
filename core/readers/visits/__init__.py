"""The drivers' visits: from the phone sheet, a spreadsheet or the window's grid."""
