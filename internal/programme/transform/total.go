// Package transform finds the law of a year's total from its characteristic function, without sampling,
// where events are Poisson and what each adds doesn't depend on the others. It chooses its own grid,
// and halves it until the figures settle. It imports model and programme.
//
// Claims are spread on the grid so as to keep their mean, and the total is tilted so that a heavy tail
// doesn't wrap round (Grübel and Hermesmeier, ASTIN Bulletin 29, 1999). The grid need reach only as far
// as a figure's last corner, as the laws' exact moments stand for all beyond.
package transform

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/sim/portfolio"
)

// A Book is an insurer's claims, in a form that has a transform.
type Book struct {
	parts             []model.Part
	lines             int
	horizon, interest float64
	landmarks         []float64
}

// New gives a portfolio's claims. Its error, as those of the Book's methods but for a cancellation,
// completes "the transform doesn't apply, since ...".
func New(p portfolio.Portfolio) (*Book, error) {
	parts, err := model.PartsOf(p.Claims)
	return &Book{parts: parts, lines: len(p.Lines), horizon: p.Horizon, interest: p.Interest, landmarks: p.Landmarks()}, err
}

// A total is the sum, over the horizon, of a function of each event.
type total struct {
	parts   []totalPart
	amounts int  // that must be spread on a grid
	mixed   bool // by a law without a known transform
}

type totalPart struct {
	*model.Part
	events  []float64 // expected, by amount
	amounts []amount
	bulk    []amount
}

// A measure says what an event's claims add to a total.
type measure struct {
	of    func(claims []amount) []amount
	grown bool // each amount earns interest up to the horizon
}

const (
	nodesPerPanel = 4   // of Gauss's rule over time
	countPanels   = 512 // for an intensity alone, which is cheap to evaluate
)

// eachTime visits the nodes of a rule that integrates over the horizon.
func (b *Book) eachTime(panels int, visit func(t, weight float64) error) error {
	ends := slices.Concat([]float64{0}, b.landmarks, []float64{b.horizon})
	var nodes, weights [nodesPerPanel]float64
	for i := 1; i < len(ends); i++ {
		length := ends[i] - ends[i-1]
		count := math.Ceil(float64(panels) * length / b.horizon)
		for panel := 0.0; panel < count; panel++ {
			quad.Legendre{}.FixedLocations(nodes[:], weights[:], ends[i-1]+length*panel/count, ends[i-1]+length*(panel+1)/count)
			for k, t := range nodes {
				if err := visit(t, weights[k]); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// total builds a total, with so many panels over time where events differ by when they come.
func (b *Book) total(m measure, panels int) (*total, error) {
	all := &total{}
	for i := range b.parts {
		part := totalPart{Part: &b.parts[i]}
		for _, source := range part.Sources {
			if err := b.addSource(&part, source, m, panels); err != nil {
				return nil, err
			}
		}
		for _, hit := range part.Bulk {
			growth := 0.0
			for instalment := 1.0; instalment <= model.BulkInstalments; instalment++ {
				growth += b.growth(m, b.horizon*instalment/model.BulkInstalments) / model.BulkInstalments
			}
			for _, a := range m.of([]amount{{sizes: hit.Law, through: line(1), lines: 1 << hit.Line, bulk: true}}) {
				a.through = a.through.then(line(growth))
				part.bulk = append(part.bulk, a)
			}
		}
		for _, a := range slices.Concat(part.amounts, part.bulk) {
			if a.spoiled != nil {
				return nil, a.spoiled
			}
			all.amounts += max(len(a.parts), 1)
		}
		all.mixed = all.mixed || part.Mixing != nil && part.GammaShape == 0
		all.parts = append(all.parts, part)
	}
	return all, nil
}

func (b *Book) growth(m measure, t float64) float64 {
	if !m.grown {
		return 1
	}
	return math.Exp(b.interest * (b.horizon - t))
}

func (b *Book) addSource(part *totalPart, source model.Source, m measure, panels int) error {
	add := func(t, events float64) error {
		claims := make([]amount, len(source.Hits))
		for i, hit := range source.Hits {
			claims[i] = amount{sizes: hit.Law, through: line(1), lines: 1 << hit.Line}
			if hit.Law == nil {
				law, err := hit.Varying.At(formula.Point{T: t})
				if err != nil {
					return err
				}
				claims[i].sizes = law
			}
		}
		if parts := m.of(claims); parts != nil && events > 0 {
			event := sumOf(parts)
			event.through = event.through.then(line(b.growth(m, t)))
			part.events = append(part.events, events)
			part.amounts = append(part.amounts, event)
		}
		return nil
	}
	varies := m.grown && b.interest != 0 || slices.ContainsFunc(source.Hits, func(h model.Hit) bool { return h.Law == nil })
	if intensity, constant := source.Intensity.Constant(); constant && !varies {
		return add(0, intensity*b.horizon)
	}
	if !varies {
		panels = countPanels
	}
	events := 0.0
	err := b.eachTime(panels, func(t, weight float64) error {
		intensity, err := source.Intensity.Checked(formula.Point{T: t}, formula.NotNegative)
		events += weight * intensity
		if err != nil || !varies {
			return err
		}
		return add(t, weight*intensity)
	})
	if err != nil || varies {
		return err
	}
	return add(0, events)
}

// law is the total's, from 0 to an end.
func (t *total) law(end float64, s *spectra) lattice {
	points := len(s.damping)
	step := end / float64(points-1)
	spectrum := make([]complex128, points)
	for _, part := range t.parts {
		if part.amounts != nil {
			events := newLattice(step, points)
			for i := range part.amounts {
				part.amounts[i].spread(events, part.events[i], s)
			}
			exponents := s.of(events)
			compound(part.Part, exponents, points-1)
			spectrum = convolve(spectrum, exponents)
		}
		for i := range part.bulk {
			bulk := newLattice(step, points)
			part.bulk[i].spread(bulk, 1, s)
			spectrum = convolve(spectrum, s.of(bulk))
		}
	}
	return s.lattice(step, spectrum)
}

func (t *total) moments(s *spectra) (all moments) {
	for _, part := range t.parts {
		var sums moments
		for i := range part.amounts {
			m := part.amounts[i].moments(s)
			sums.mean += part.events[i] * m.mean
			sums.square += part.events[i] * m.square
		}
		mixing := [3]float64{1, 1, 1}
		if part.Mixing != nil {
			mixing = part.Mixing.Moments(math.Inf(-1), math.Inf(1), 0)
		}
		all = all.plus(moments{times(sums.mean, mixing[1]), times(sums.square, mixing[1]) + times(sums.mean*sums.mean, mixing[2])})
		for i := range part.bulk {
			all = all.plus(part.bulk[i].moments(s))
		}
	}
	return all
}

// chance is the probability that the total is above 0, or NaN where only a lattice could tell.
func (t *total) chance() (sum float64) {
	for _, part := range t.parts {
		exponents := make([]complex128, 1)
		for i := range part.amounts {
			exponents[0] -= complex(part.events[i]*part.amounts[i].chance(), 0)
		}
		compound(part.Part, exponents, mostMixedCells)
		sum -= (1 - sum) * real(exponents[0])
		for i := range part.bulk {
			sum += (1 - sum) * part.bulk[i].chance()
		}
	}
	return sum
}
