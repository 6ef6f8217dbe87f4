package price

const bulk = 10

// Total has the fault: the discount should start at bulk.
func Total(count, each int) int {
	if count > bulk {
		return discount(count * each)
	}
	return count * each
}

func discount(sum int) int { return sum - sum/10 }

func Refund(sum int) int { return -sum }
