package stock

func Left(have, sold int) int {
	if sold > have {
		return 0
	}
	return have - sold
}
