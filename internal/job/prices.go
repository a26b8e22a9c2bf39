package job

import (
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// lines reads the prices of all the business, from the top of the job or from each line.
func (r *reader) lines(top section, of risk) []sim.Line {
	if _, shared := of.claims.(sim.CommonShock); shared {
		for _, name := range []string{"premium", "treaty"} {
			if f := top.get(name); f.given() {
				r.fail(f, "can't stand at the top under common_shock; give each of claims.lines its own")
			}
		}
		return of.lines
	}
	if of.claims != nil && !top.get("premium").given() && !top.misspells("premium") {
		r.fail(top.missing("premium"), "is missing: give {rate: ...}, or {principle: expected_value, loading: ...}")
	}
	return []sim.Line{r.line(top, of)}
}

func (r *reader) line(s section, of risk) sim.Line {
	return sim.Line{Premium: r.premium(s.get("premium"), of), Reinsurance: r.reinsurance(s.get("treaty"), of)}
}

func (r *reader) premium(f field, of risk) sim.Premium {
	s := r.section(f, premiumKeys)
	r.either(s, "rate", "principle")
	premium := sim.Premium{Rate: r.formula(s.get("rate"), of.prices), Principle: sim.Principle(r.choice(s.get("principle")))}
	switch loading := s.get("loading"); {
	case s.get("rate").given() && !s.get("principle").given() && loading.given():
		r.fail(loading, "can't be given with rate; a loading goes with a principle")
	case s.get("principle").given() && !s.get("rate").given() && !loading.given() && !s.misspells("loading"):
		r.fail(s.missing("loading"), "is missing: a principle needs its loading")
	default:
		premium.Loading = r.loading(loading, premium.Principle, of)
	}
	r.checkPriceable(s.get("principle"), premium.Principle, of.severities, "give the law a limit, or give the premium as a rate")
	return premium
}

func (r *reader) loading(f field, principle sim.Principle, of risk) sim.Formula {
	if principle == sim.Variance {
		f.shape = formulaIn(notNegative) // or a large claim would have a negative price
	}
	return r.formula(f, of.prices)
}

// checkPriceable names a law that has no moment for a principle to price it by.
func (r *reader) checkPriceable(f field, principle sim.Principle, severities []law, remedy string) {
	order, moment := 1.0, "mean"
	if principle == sim.Variance {
		order = 2
	}
	for _, sizes := range severities {
		if principle == "" || sizes.atStart == nil || sizes.atStart.Tail().Index > order {
			continue
		}
		index := sizes.atStart.Tail().Index
		if index > 1 {
			moment = "variance"
		}
		r.fail(f, "is %s, but %s has no %s (its tail index is %g), so the price is infinite; %s", f.text, sizes.field.path, moment, index, remedy)
		return
	}
}

func (r *reader) reinsurance(f field, of risk) *sim.Reinsurance {
	if !f.given() {
		return nil
	}
	s, i := r.member(f, treaties)
	if i < 0 {
		return &sim.Reinsurance{}
	}
	offer := &sim.Reinsurance{Treaty: r.treaty(s, i), Principle: sim.Principle(r.choice(s.get("principle")))}
	offer.Loading = r.loading(s.get("loading"), offer.Principle, of)
	if value, constant := offer.Loading.Constant(); constant && value < 0 {
		r.warn("%s is negative, so the cover costs less than it is expected to pay", s.get("loading").path)
	}
	if pricedAt := s.get("priced_at"); pricedAt.given() {
		if _, contagious := of.claims.(sim.Contagion); of.claims != nil && !contagious {
			r.fail(pricedAt, "applies only under contagion; under %s, let the loading vary instead", of.claims.Model())
		} else if strings.TrimSpace(pricedAt.text) != "lambda" {
			offer.PricedAt = new(r.formula(pricedAt, of.prices))
		}
	}
	if offer.Treaty != nil && cedesTheTail(offer.Treaty) {
		r.checkPriceable(s.get("principle"), offer.Principle, of.severities, "give the law a limit, or buy a layer with a finite cover")
	}
	return offer
}

var treatyKinds = treaty.Kinds()

// treaty gives nil where its terms have a mistake.
func (r *reader) treaty(s section, kind int) treaty.Treaty {
	sound, complete := r.watch(), true
	terms := map[string]float64{}
	for _, term := range treatyKinds[kind].Terms {
		if f := s.get(term.Name); f.given() {
			terms[term.Name] = r.number(f)
		} else if !term.Optional {
			complete = false
		}
	}
	if !sound() || !complete {
		return nil
	}
	built, err := treaty.New(treatyKinds[kind].Name, terms)
	if err != nil {
		r.fail(s.field, ": %v", err)
		return nil
	}
	return built
}

// cedesTheTail reports whether what a treaty cedes of a claim has no bound, at ordinary controls.
func cedesTheTail(t treaty.Treaty) bool {
	terms := t.Terms(slices.Repeat([]float64{0.5}, len(t.Controls())))
	return terms.Share < 1 || terms.Ceded > 0 && math.IsInf(terms.Cover, 1)
}
