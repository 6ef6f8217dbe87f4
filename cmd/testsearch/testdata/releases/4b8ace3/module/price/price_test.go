package price

import "testing"

func TestTotal(t *testing.T) {
	for _, c := range []struct {
		name        string
		count, want int
	}{{"few", 2, 20}, {"bulk", 10, 90}, {"many", 20, 180}} {
		t.Run(c.name, func(t *testing.T) {
			if got := Total(c.count, 10); got != c.want {
				t.Errorf("got %d, want %d", got, c.want)
			}
		})
	}
}

func TestDiscount(t *testing.T) {
	if discount(100) != 90 {
		t.Error("wrong discount")
	}
}
