package aggregate

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/cedant-sim/cedant/internal/vec"
)

// ErrMismatch means that two partial sums don't have the same shape.
var ErrMismatch = errors.New("the partial sums have different shapes")

// Moments holds the means and covariances of some columns of numbers, with one row for each path.
// Its zero value is empty. Merging the same parts in the same order gives the same bits.
type Moments struct {
	Count     float64
	Means     []float64
	Products  []float64 // of deviations from the means, summed; a square matrix by rows
	BatchSums []float64 // by column, then by batch

	part *Moments
}

const chunk = 1024

// A workspace is room for some chunks. They are shared, since most sums take in only a few.
type workspace struct{ chunks [][]float64 }

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func borrow(chunks int) *workspace {
	w := workspaces.Get().(*workspace)
	for len(w.chunks) < chunks {
		w.chunks = append(w.chunks, vec.Make[float64](chunk))
	}
	return w
}

// Add takes in paths. So that each stays in its batch, every call but the last of all must have a
// multiple of Batches.
func (m *Moments) Add(columns ...[]float64) {
	k := len(columns)
	if m.part == nil {
		m.part = &Moments{Means: make([]float64, k), Products: make([]float64, k*k), BatchSums: make([]float64, k*Batches)}
	}
	room := borrow(k + 1)
	defer workspaces.Put(room)
	for from := 0; from < len(columns[0]); from += chunk {
		n := min(chunk, len(columns[0])-from)
		part := m.part
		part.Count = float64(n)
		// Sums are taken about the first path's values, which keeps them small and a constant exact.
		for i, column := range columns {
			centred := room.chunks[i]
			batches := part.BatchSums[i*Batches:][:Batches]
			squares := vec.Centre(centred[:n], column[from:], column[from])
			clear(centred[n:])
			foldBatches(batches, centred, room.chunks[k])
			part.Means[i] = vec.Sum(batches) / part.Count
			for j := range i + 1 {
				product := squares
				if j < i {
					product = vec.Dot(centred[:n], room.chunks[j])
				}
				product -= float64(part.Count * part.Means[i] * part.Means[j])
				part.Products[i*k+j] = product
				part.Products[j*k+i] = product
			}
		}
		for i, column := range columns {
			part.Means[i] += column[from]
			for b := range Batches {
				part.BatchSums[i*Batches+b] += float64(column[from] * batchCount(part.Count, b))
			}
		}
		m.merge(part)
	}
}

func foldBatches(batches, x, scratch []float64) {
	for half := chunk / 2; half > Batches; half /= 2 {
		vec.Add(scratch[:half], x, x[half:])
		x = scratch
	}
	vec.Add(batches, x, x[Batches:])
}

func batchCount(count float64, batch int) float64 {
	return float64((int64(count) + Batches - 1 - int64(batch)) / Batches)
}

// Merge takes in the paths that follow m's.
func (m *Moments) Merge(next Moments) error {
	k := len(next.Means)
	if len(next.Products) != k*k || len(next.BatchSums) != k*Batches || m.Count > 0 && next.Count > 0 && len(m.Means) != k {
		return ErrMismatch
	}
	m.merge(&next)
	return nil
}

// merge is the update of Chan, Golub and LeVeque.
func (m *Moments) merge(next *Moments) {
	if next.Count == 0 {
		return
	}
	if m.Count == 0 {
		m.Count = next.Count
		m.Means = slices.Clone(next.Means)
		m.Products = slices.Clone(next.Products)
		m.BatchSums = slices.Clone(next.BatchSums)
		return
	}
	k := len(m.Means)
	share := next.Count / (m.Count + next.Count)
	for i := range k {
		for j := range k {
			m.Products[i*k+j] += next.Products[i*k+j] + (next.Means[i]-m.Means[i])*(next.Means[j]-m.Means[j])*m.Count*share
		}
	}
	for i := range k {
		m.Means[i] += (next.Means[i] - m.Means[i]) * share
	}
	vec.Add(m.BatchSums, m.BatchSums, next.BatchSums)
	m.Count += next.Count
}

// Covariance is that of two columns in the sample.
func (m *Moments) Covariance(i, j int) float64 { return m.Products[i*len(m.Means)+j] / (m.Count - 1) }

// Mean estimates the mean of a weighted sum of the columns. Weights left out are 0.
func (m *Moments) Mean(weights ...float64) Figure {
	var f Figure
	variance := 0.0
	for i, weight := range weights {
		if weight == 0 { // the column may have overflowed
			continue
		}
		f.Value += weight * m.Means[i]
		for j, other := range weights {
			if other != 0 {
				variance += weight * other * m.Covariance(i, j)
			}
		}
		for b := range f.Shares {
			f.Shares[b] += weight * (m.BatchSums[i*Batches+b] - batchCount(m.Count, b)*m.Means[i]) / m.Count
		}
	}
	f.StdError = math.Sqrt(max(variance, 0) / m.Count)
	if f.StdError == 0 {
		f.Shares = [Batches]float64{}
	}
	return f
}

// Controlled is Mean with control variates: columns whose true means are 0. Each in turn gets the
// weight that leaves the least variance, which needs enough paths to estimate it well.
func (m *Moments) Controlled(weights []float64, controls ...int) Figure {
	all := make([]float64, len(m.Means))
	copy(all, weights)
	for _, control := range controls {
		shared := 0.0
		for i, weight := range all {
			if weight != 0 {
				shared += weight * m.Covariance(i, control)
			}
		}
		if variance := m.Covariance(control, control); variance > 0 {
			all[control] -= shared / variance
		}
	}
	return m.Mean(all...)
}

// scale multiplies the first column.
func (m *Moments) scale(factor float64) {
	if m.Count == 0 {
		return
	}
	k := len(m.Means)
	m.Means[0] *= factor
	for j := range k {
		m.Products[j] *= factor
		m.Products[j*k] *= factor
	}
	vec.Affine(m.BatchSums[:Batches], m.BatchSums, factor, 0)
}
