package sample

// AppendAlias appends the rows with which vec.Pick draws first + i in proportion to weights[i], by
// Walker's alias method. Where all the weights are 0, the draws are equally likely.
func AppendAlias(table, weights []float64, first int) []float64 {
	n, total := len(weights), 0.0
	for _, weight := range weights {
		total += weight
	}
	start, shares := len(table), make([]float64, n)
	short := make([]int, 0, n)
	over := make([]int, 0, n)
	for i, weight := range weights {
		table = append(table, 1, float64(first+i), float64(first+i), 0)
		shares[i] = weight / total * float64(n)
		if shares[i] < 1 {
			short = append(short, i)
		} else {
			over = append(over, i)
		}
	}
	for len(short) > 0 && len(over) > 0 {
		small := short[len(short)-1]
		large := over[len(over)-1]
		short = short[:len(short)-1]
		table[start+4*small] = shares[small] - 0.5
		table[start+4*small+2] = float64(first + large)
		shares[large] -= 1 - shares[small]
		if shares[large] < 1 {
			short = append(short, large)
			over = over[:len(over)-1]
		}
	}
	return table
}
