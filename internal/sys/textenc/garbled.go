package textenc

import (
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Originals returns what a word may have been before a Windows console or
// editor put it through a legacy code page. They are guesses, for a caller that
// knows which words exist.
func Originals(word string) []string {
	if utf8.RuneCountInString(word) == len(word) && utf8.ValidString(word) {
		return nil
	}
	var guesses []string
	for _, page := range []*charmap.Charmap{
		charmap.Windows1252, charmap.CodePage437, charmap.CodePage850, charmap.Windows1251, charmap.CodePage866,
	} {
		undo := page.NewEncoder().String // of UTF-8 that was read as that page
		if !utf8.ValidString(word) {
			undo = page.NewDecoder().String
		}
		if guess, err := undo(word); err == nil && utf8.ValidString(guess) {
			guesses = append(guesses, guess)
		}
	}
	return guesses
}
