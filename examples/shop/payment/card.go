package payment

// ValidCard reports whether a card's number passes the Luhn check.
func ValidCard(number string) bool {
	sum := 0
	for i := range len(number) {
		digit := int(number[len(number)-1-i] - '0')
		if digit > 9 {
			return false
		}
		if i%2 == 1 {
			digit = digit*2%10 + digit/5
		}
		sum += digit
	}
	return len(number) >= 12 && sum%10 == 0
}
