package cart

import (
	"testing"

	"shop/money"
)

func TestTotal(t *testing.T) {
	for _, tc := range []struct {
		name  string
		lines []Line
		want  money.Cents
	}{
		{"empty", nil, 0},
		{"small", []Line{{"tea", 300, 2}}, 1099},
		{"bulk", []Line{{"mug", 900, 10}}, 8100},
	} {
		t.Run(tc.name, func(t *testing.T) {
			if got := Total(&Cart{Lines: tc.lines}); got != tc.want {
				t.Errorf("Total = %v, want %v", got, tc.want)
			}
		})
	}
}

func TestDiscount(t *testing.T) {
	for coupon, want := range map[string]money.Cents{"WELCOME": 500, "SUMMER": 800, "EXPIRED": 0} {
		if got := discount(coupon, 4000); got != want {
			t.Errorf("discount(%s) = %v, want %v", coupon, got, want)
		}
	}
}

func TestShipping(t *testing.T) {
	if below, at := shipping(4999), shipping(5000); below != 499 || at != 0 {
		t.Errorf("shipping = %v below the limit and %v at it, want $4.99 and $0.00", below, at)
	}
}
