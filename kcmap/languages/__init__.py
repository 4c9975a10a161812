"""The languages as classes, the map that says what each can answer, and the ways in and out."""
