package money

import "testing"

func TestCents_Percent(t *testing.T) {
	if got := Cents(1005).Percent(10); got != 101 {
		t.Errorf("10%% of 1005 cents = %d, want 101", got)
	}
}

func TestCents_String(t *testing.T) {
	for amount, want := range map[Cents]string{5: "$0.05", 1250: "$12.50", -99: "-$0.99"} {
		if got := amount.String(); got != want {
			t.Errorf("%d cents = %s, want %s", amount, got, want)
		}
	}
}
