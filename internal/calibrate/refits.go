package calibrate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/cedant-sim/cedant/internal/calibrate/splice"
	"github.com/cedant-sim/cedant/sim/fit"
	"github.com/cedant-sim/cedant/sim/severity"
)

// Refits is how many times the model is fitted again. It leaves ten beyond each end of a 90% range.
const Refits = 200

// Each use of random numbers has a stream of its own, so that the same file always gives the same refits.
const (
	rateStream = iota
	sizeStream
	eventStream
)

func stream(use uint64, name string) *rand.Rand {
	var seed uint64
	for _, letter := range name {
		seed = 31*seed + uint64(letter)
	}
	return rand.New(rand.NewPCG(use, seed))
}

// refitRates draws the claims a year. The spread between years is itself in doubt, which a few years make much of.
func (c Counts) refitRates() []float64 {
	const mostDoubt = 4 // times the dispersion that was seen
	random := stream(rateStream, "")
	rates := make([]float64, Refits)
	for i := range rates {
		dispersion := c.spread.dispersion()
		if dispersion > 1 {
			dispersion = min(max(c.spread.pearson/distuv.ChiSquared{K: c.spread.free, Src: random}.Rand(), 1), mostDoubt*dispersion)
		}
		shape := 1 / (c.countError * c.countError * dispersion)
		rates[i] = c.Rate.Value * distuv.Gamma{Alpha: max(shape, 1), Beta: max(shape, 1), Src: random}.Rand()
	}
	return rates
}

// sizeRefit is a law of claim sizes that the file might as well have given.
type sizeRefit struct {
	tail       *splice.Tail    // nil where one law is refitted
	parameters []fit.Parameter // of that law
	// bodyWeight is per claim. The body keeps its shape, so the doubt about its mean is carried by how many claims it has.
	bodyWeight float64
	law        severity.Law
}

// claims is how many claims of the law stand for one of the file.
func (f sizeRefit) claims() float64 {
	if f.tail == nil {
		return f.bodyWeight
	}
	return f.bodyWeight + f.tail.Claims
}

// refit leaves the tail free even where one law fits it, since another tail would fit as well. Only a law that was asked for is kept.
func (s *Sizes) refit(ctx context.Context, asked string) error {
	random := stream(sizeStream, s.Line)
	s.refits = make([]sizeRefit, Refits)
	for i := range s.refits {
		if err := ctx.Err(); err != nil {
			return err
		}
		f := &s.refits[i]
		if s.Spliced || s.Splice != nil && asked == "" {
			*f = s.refitSplice(random)
		} else {
			*f = sizeRefit{parameters: s.refitLaw(ctx, random), bodyWeight: 1}
		}
		var err error
		f.law, err = s.refitted(nil, *f).spec().Build()
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Sizes) refitSplice(random *rand.Rand) sizeRefit {
	refit := s.Splice.Refit(random)
	f := sizeRefit{tail: &refit.Tail}
	if law := s.severity(nil); law.body >= 0 {
		body := law.parts[law.body]
		body.below = &refit.Tail.Threshold
		if built, err := body.spec().Build(); err == nil {
			f.bodyWeight = refit.BodyCost / severity.Mean(built)
		}
	}
	return f
}

// refitLaw fits the chosen law to claims drawn with replacement. Of a long file it draws a part, and shrinks the change to suit.
func (s *Sizes) refitLaw(ctx context.Context, random *rand.Rand) []fit.Parameter {
	const mostDrawn = 1000
	chosen := s.Chosen()
	drawn := fit.Amounts{Above: s.sample.Above}
	n := len(s.Amounts)
	for range min(n, mostDrawn) {
		if i := random.IntN(n); i < len(s.sample.Known) {
			drawn.Known = append(drawn.Known, s.sample.Known[i])
		} else {
			drawn.Capped = append(drawn.Capped, s.sample.Capped[i-len(s.sample.Known)])
		}
	}
	fits, err := fit.SeveritiesOf(ctx, drawn, chosen.Name)
	if err != nil || len(fits) == 0 || fits[0].Law == nil { // these claims are too few, or too much alike
		return chosen.Parameters
	}
	shrink := math.Sqrt(float64(min(n, mostDrawn)) / float64(n))
	parameters := slices.Clone(chosen.Parameters)
	for i, p := range parameters {
		if p.Name != "minimum" { // a higher one would make a past claim impossible
			parameters[i].Value += shrink * (fits[0].Parameters[i].Value - p.Value)
		}
	}
	return parameters
}

// refittable is the job's law with a part for each that a refit sets.
func (s *Sizes) refittable(small []float64) jobSeverity {
	law := s.severity(small)
	if law.tail < 0 && s.refits[0].tail != nil {
		law.tail = law.add(tailPart(s.Splice.Tail, "a tail that only the refits give weight to", 0))
	}
	return law
}

// refitted is the job's law under one refit. Its weights add up to how many claims stand for one of the job's.
func (s *Sizes) refitted(small []float64, f sizeRefit) jobSeverity {
	law := s.refittable(small)
	share := float64(len(s.Amounts)) / float64(len(s.Amounts)+len(small))
	if f.tail == nil {
		law.parts[law.body].parameters = f.parameters
		return law
	}
	if law.body >= 0 {
		law.parts[law.body].weight = share * f.bodyWeight
		law.parts[law.body].below = &f.tail.Threshold
	}
	law.parts[law.tail] = tailPart(*f.tail, "", share*f.tail.Claims)
	return law
}
