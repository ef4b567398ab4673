package special

// Shanks returns the limit of a sequence whose distance from it is a sum of
// order geometric terms, by Wynn's epsilon algorithm on its last 2*order+1 members.
func Shanks(sums []float64, order int) float64 {
	column := sums[len(sums)-2*order-1:]
	previous := make([]float64, len(column))
	for len(column) > 1 {
		next := make([]float64, len(column)-1)
		for i := range next {
			next[i] = previous[i+1] + 1/(column[i+1]-column[i])
		}
		previous, column = column, next
	}
	return column[0]
}
