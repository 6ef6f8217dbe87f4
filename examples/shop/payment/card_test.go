package payment

import "testing"

func TestValidCard(t *testing.T) {
	valid := map[string]bool{"5555555555554444": true, "5555555555554445": false, "tea": false, "": false}
	for number, want := range valid {
		if got := ValidCard(number); got != want {
			t.Errorf("ValidCard(%q) = %v, want %v", number, got, want)
		}
	}
}
