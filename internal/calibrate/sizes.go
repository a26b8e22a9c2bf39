package calibrate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/calibrate/splice"
	"github.com/cedant-sim/cedant/sim/fit"
	"github.com/cedant-sim/cedant/sim/severity"
)

// SplicedLaw is the name under which a body and a tail are asked for, and shown.
const SplicedLaw = "spliced"

// limitMultiple of the largest claim stands in for a largest possible claim.
const limitMultiple = 5

// Sizes is the laws that are fitted to one set of amounts.
type Sizes struct {
	Line    string    // empty for whole claims
	Amounts []float64 // in order of size, indexed, and held to Limit
	Fits    []fit.Severity
	Splice  *splice.Splice // nil where the claims can't show a tail
	Spliced bool           // the job has the splice, not one law
	Limit   float64        // the job's
	Capped  bool           // the limit is the file's own, not a placeholder
	Law     severity.Law   // of these amounts, as the job has it
	Layers  []Layer

	byClaim []float64 // in the history's order
	sample  fit.Amounts
	chosen  int
	ownBody bool // the chosen law serves under the threshold, not the claims themselves
	refits  []sizeRefit
}

// Chosen is the law that was asked for, or else the best that is not at an edge.
func (s *Sizes) Chosen() fit.Severity { return s.Fits[s.chosen] }

// Name is that of the job's law.
func (s *Sizes) Name() string {
	if s.Spliced {
		return SplicedLaw
	}
	return s.Chosen().Name
}

// newSizes takes an amount for each claim of the history, and sets apart those that were capped.
func (r *Result) newSizes(line string, amounts []float64) Sizes {
	s := Sizes{Line: line, Limit: r.Options.Limit, byClaim: amounts, sample: fit.Amounts{Above: r.Above}}
	factor := func(i int) float64 {
		if r.History.Factors == nil {
			return 1
		}
		return r.History.Factors[i]
	}
	if s.Limit == 0 && (line != "" || len(r.Options.Lines) == 0) {
		s.Limit = r.findCap(line, amounts, factor)
	}
	s.Capped = s.Limit > 0
	for i, z := range amounts {
		switch {
		case !(z > 0):
		case s.Capped && z >= s.Limit*factor(i)*(1-indexingError):
			s.sample.Capped = append(s.sample.Capped, s.Limit*factor(i))
		default:
			s.sample.Known = append(s.sample.Known, z)
		}
	}
	slices.Sort(s.sample.Known)
	s.Amounts = s.sample.Known
	if s.Capped {
		s.Amounts = slices.Concat(s.sample.Known, s.sample.Capped)
		for i, z := range s.Amounts {
			if z > s.Limit || i >= len(s.sample.Known) {
				s.Amounts[i] = s.Limit
			}
		}
	} else if len(s.Amounts) > 0 {
		s.Limit = roundTo(limitMultiple*s.Amounts[len(s.Amounts)-1], 1)
	}
	return s
}

// indexingError is the most that indexing an amount and taking that back can change it by.
const indexingError = 1e-14

// findCap gives the largest amount as paid, if far more claims have it than have the amounts next below, and else 0.
func (r *Result) findCap(line string, amounts []float64, factor func(i int) float64) float64 {
	const (
		leastCapped = 3
		neighbours  = 5 // amounts, whose claims show how often amounts tie anyway
		standsOut   = 3 // times as many claims as theirs
	)
	var paid []float64
	for i, z := range amounts {
		if z > 0 {
			paid = append(paid, z/factor(i))
		}
	}
	slices.Sort(paid)
	var ties []int // from the largest amount down
	for end := len(paid); end > 0 && len(ties) <= neighbours; {
		start, _ := slices.BinarySearch(paid, paid[end-1]*(1-indexingError))
		ties = append(ties, end-start)
		end = start
	}
	if len(ties) <= neighbours {
		return 0
	}
	others := 0
	for _, n := range ties[1:] {
		others += n
	}
	limit := paid[len(paid)-1]
	if r.History.Factors != nil {
		limit = roundTo(limit, 13)
	}
	if ties[0] < leastCapped || ties[0]*neighbours < standsOut*others || r.Above != nil && limit <= *r.Above {
		return 0
	}
	r.find(Capped, "%d claims%s are exactly %s, the largest amount, as if capped there. They are fitted as at least that much, and the job has that limit. "+
		"If next year's policies have another, change it.", ties[0], ofLine(line), exact(limit))
	return limit
}

func ofLine(line string) string {
	if line == "" {
		return ""
	}
	return fmt.Sprintf(" of %q", line)
}

func (r *Result) fitSizes(ctx context.Context) error {
	for _, s := range r.AllSizes() {
		var err error
		s.Fits, err = fit.SeveritiesOf(ctx, s.sample)
		if err != nil {
			return err
		}
		if err := s.chooseLaw(r.Options.Law); err != nil {
			return err
		}
		if err := s.chooseTail(r.Options); err != nil {
			return err
		}
		s.Law, err = s.severity(nil).spec().Build()
		if err != nil {
			return err
		}
		if err := s.refit(ctx, r.Options.Law); err != nil {
			return err
		}
	}
	return nil
}

func (s *Sizes) chooseLaw(name string) error {
	if name == "" || name == SplicedLaw {
		s.chosen = slices.IndexFunc(s.Fits, func(f fit.Severity) bool { return f.Edge == "" })
		if s.chosen < 0 {
			return errors.New("the amounts lie too close to --above or --limit for any law to be fitted")
		}
		return nil
	}
	var names []string
	for _, f := range s.Fits {
		names = append(names, f.Name)
	}
	s.chosen = slices.Index(names, name)
	switch {
	case s.chosen < 0:
		return fmt.Errorf("--law is %q, but the laws for these claims are %s and %s", name, strings.Join(slices.Sorted(slices.Values(names)), ", "), SplicedLaw)
	case s.Chosen().Edge != "":
		return fmt.Errorf("--law is %s, but that fit%s is at an edge: %s; choose another", name, ofLine(s.Line), s.Chosen().Edge)
	}
	return nil
}

// chooseTail splices a tail on, unless one law does as well or was asked for.
func (s *Sizes) chooseTail(o Options) error {
	var err error
	s.Splice, err = splice.New(s.Amounts, s.Limit, o.TailAbove)
	named := o.Law != "" && o.Law != SplicedLaw
	switch {
	case err != nil && o.TailAbove != nil:
		return fmt.Errorf("--tail-above %s leaves %w%s to fit a tail to; lower it", exact(*o.TailAbove), err, ofLine(s.Line))
	case err != nil && o.Law == SplicedLaw:
		return fmt.Errorf("there are %w%s to choose a threshold; give one with --tail-above", err, ofLine(s.Line))
	case o.TailAbove != nil || o.Law == SplicedLaw:
		s.Spliced = true
	case s.Splice != nil && !named:
		law := s.Chosen()
		s.Spliced = law.Test.PValue < rejection || !s.Splice.Matches(law.Law)
	}
	s.ownBody = named || !s.Spliced
	return nil
}
