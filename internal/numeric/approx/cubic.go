package approx

// Cubic is a polynomial's coefficients, constant term first: one row of a kernel's table.
type Cubic [4]float64

// Gauss has the Gauss-Legendre points of a cell from -½ to ½. A cubic through them has an error
// that averages to almost nothing over the cell, so it adds next to no bias to a mean.
var Gauss = [4]float64{-0.4305681557970263, -0.16999052179242813, 0.16999052179242813, 0.4305681557970263}

// GaussWeights go with Gauss, and add up to 1.
var GaussWeights = [4]float64{0.17392742256872692, 0.32607257743127305, 0.32607257743127305, 0.17392742256872692}

// Through is the cubic through four points.
func Through(x, y [4]float64) Cubic {
	for order := 1; order < 4; order++ {
		for i := 3; i >= order; i-- {
			y[i] = (y[i] - y[i-1]) / (x[i] - x[i-order])
		}
	}
	for order := 2; order >= 0; order-- {
		for i := order; i < 3; i++ {
			y[i] -= x[order] * y[i+1]
		}
	}
	return y
}

// Hermite is the cubic on a cell from -½ to ½ with the values and slopes at its ends.
func Hermite(left, right, leftSlope, rightSlope float64) Cubic {
	rise := right - left
	bend := (rightSlope - leftSlope) / 2
	third := leftSlope + rightSlope - 2*rise
	return Cubic{(left+right)/2 - bend/4, rise - third/4, bend, third}
}

// At evaluates the cubic.
func (c Cubic) At(x float64) float64 { return ((c[3]*x+c[2])*x+c[1])*x + c[0] }

// Mean is its average from -½ to ½.
func (c Cubic) Mean() float64 { return c[0] + c[2]/12 }

// Row is the cubic in one row of a table.
func Row(table []float64, row int) *Cubic { return (*Cubic)(table[4*row:]) }

// Tabulate writes one row of each value's table: the cubic on the cell whose points place gives.
func (c *Curve) Tabulate(tables [][]float64, row int, place func(within float64) float64, scratch []float64) {
	for node, within := range Gauss {
		c.At(place(within), scratch)
		for v, table := range tables {
			table[4*row+node] = scratch[v]
		}
	}
	for _, table := range tables {
		*Row(table, row) = Through(Gauss, *Row(table, row))
	}
}
