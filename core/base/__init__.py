"""Words that everything uses: errors, distances, wording, colours and compiling."""
