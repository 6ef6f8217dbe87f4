package cart

import "testing"

func TestCart_Add(t *testing.T) {
	var c Cart
	c.Add("tea", 300, 1)
	c.Add("tea", 300, 2)
	if len(c.Lines) != 1 || c.Lines[0].Quantity != 3 {
		t.Errorf("lines = %v, want three teas on one line", c.Lines)
	}
}

func TestCart_Remove(t *testing.T) {
	c := Cart{Lines: []Line{{"tea", 300, 1}, {"mug", 900, 1}}}
	c.Remove("tea")
	if len(c.Lines) != 1 || c.Lines[0].Product != "mug" {
		t.Errorf("lines = %v, want only the mug", c.Lines)
	}
}
