package aggregate

import (
	"math"

	"github.com/cedant-sim/cedant/internal/vec"
)

// Exponentials is Moments for exp x, where x may be far too large or small for that to be a number.
type Exponentials struct {
	Top    float64 // the greatest x
	Scaled Moments // of exp(x - Top), and then of any further columns

	values []float64
}

// Add takes in paths, as Moments.Add does. An x may be -Inf.
func (e *Exponentials) Add(x []float64, further ...[]float64) {
	_, top := vec.Extent(x)
	e.raise(max(top, -vec.Huge))
	if len(e.values) < len(x) {
		e.values = vec.Make[float64](len(x))
	}
	vec.ExpAffine(e.values[:len(x)], x, 1, -e.Top, 1)
	e.Scaled.Add(append([][]float64{e.values[:len(x)]}, further...)...)
}

func (e *Exponentials) raise(top float64) {
	if e.Scaled.Count == 0 || top > e.Top {
		e.Scaled.scale(math.Exp(e.Top - top))
		e.Top = top
	}
}

// Merge takes in the paths that follow e's.
func (e *Exponentials) Merge(next Exponentials) error {
	if next.Scaled.Count == 0 {
		return nil
	}
	var lowered Moments
	if err := lowered.Merge(next.Scaled); err != nil || len(lowered.Means) == 0 {
		return ErrMismatch
	}
	e.raise(next.Top)
	lowered.scale(math.Exp(next.Top - e.Top))
	return e.Scaled.Merge(lowered)
}

// LogMean estimates log E exp x. With controlled, the further columns are control variates.
func (e *Exponentials) LogMean(controlled bool) Figure {
	var controls []int
	for column := 1; controlled && column < len(e.Scaled.Means); column++ {
		controls = append(controls, column)
	}
	mean := e.Scaled.Controlled([]float64{1}, controls...)
	return mean.Mapped(e.Top+math.Log(mean.Value), 1/mean.Value)
}

// EffectiveCount is how many equal paths would carry the sum as evenly as these do.
func (e *Exponentials) EffectiveCount() float64 {
	m := &e.Scaled
	if m.Count == 0 || !(m.Means[0] > 0) {
		return 0
	}
	return m.Count / (1 + m.Products[0]/m.Count/(m.Means[0]*m.Means[0]))
}
