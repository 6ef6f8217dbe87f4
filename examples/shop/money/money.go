// Package money counts in cents, so that sums are exact.
package money

import "fmt"

// Cents is an amount of money.
type Cents int64

// Percent returns that share of c, rounded half up.
func (c Cents) Percent(share int) Cents {
	return (c*Cents(share) + 50) / 100
}

// String spells c in dollars.
func (c Cents) String() string {
	if c < 0 {
		return "-" + (-c).String()
	}
	return fmt.Sprintf("$%d.%02d", c/100, c%100)
}
