package setting

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/model"
	"github.com/cedant-sim/cedant/internal/model/check"
	"github.com/cedant-sim/cedant/internal/model/pricing"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/treaty"
)

// Line reads a section's premium and treaty.
func (r *Reader) Line(s Section, of Risk) portfolio.Line {
	return portfolio.Line{Premium: r.premium(s.Get("premium"), of), Reinsurance: r.reinsurance(s.Get("treaty"), of)}
}

func (r *Reader) premium(f Field, of Risk) portfolio.Premium {
	s := r.Section(f, PremiumKeys)
	r.Either(s, "rate", "principle")
	premium := portfolio.Premium{Rate: r.Formula(s.Get("rate"), of.Prices), Principle: portfolio.Principle(r.Choice(s.Get("principle")))}
	if loading := s.Get("loading"); s.Get("rate").Given() && !s.Get("principle").Given() && loading.Given() {
		r.Fail(loading, "can't be given with rate; a loading goes with a principle")
	} else {
		r.wantLoading(s)
		premium.Loading = r.loading(loading, premium.Principle, of)
	}
	r.CheckPriceable(s.Get("principle"), premium.Principle, of.Severities, "give the law a limit, or give the premium as a rate")
	return premium
}

// wantLoading names a principle that lacks its loading.
func (r *Reader) wantLoading(s Section) {
	if s.Get("principle").Given() && !s.Get("rate").Given() && !s.Get("loading").Given() && !s.Misspells("loading") {
		r.Fail(s.Missing("loading"), "is missing: a principle needs its loading")
	}
}

func (r *Reader) loading(f Field, principle portfolio.Principle, of Risk) formula.Formula {
	if principle == portfolio.Variance {
		f.Shape = FormulaIn(NotNegative) // or a large claim would have a negative price
	}
	return r.Formula(f, of.Prices)
}

// CheckPriceable names a law that has no moment for a principle to price it by.
func (r *Reader) CheckPriceable(f Field, principle portfolio.Principle, severities []Law, remedy string) {
	order, moment := 1.0, "mean"
	if principle == portfolio.Variance {
		order = 2
	}
	for _, sizes := range severities {
		if principle == "" || sizes.AtStart == nil || sizes.AtStart.Tail().Index > order {
			continue
		}
		index := sizes.AtStart.Tail().Index
		if index > 1 {
			moment = "variance"
		}
		r.Fail(f, "is %s, but %s has no %s (its tail index is %g), so the price is infinite; %s", f.Text, sizes.Field.Path, moment, index, remedy)
		return
	}
}

func (r *Reader) reinsurance(f Field, of Risk) *portfolio.Reinsurance {
	if !f.Given() {
		return nil
	}
	s, i := r.Member(f, Treaties)
	if i < 0 {
		return &portfolio.Reinsurance{}
	}
	offer := &portfolio.Reinsurance{Treaty: r.treaty(s, i)}
	if s.Get("rate").Given() {
		r.cededRate(s, offer, of)
		return offer
	}
	r.Either(s, "principle", "rate")
	r.wantLoading(s)
	offer.Principle = portfolio.Principle(r.Choice(s.Get("principle")))
	offer.Loading = r.loading(s.Get("loading"), offer.Principle, of)
	if value, constant := offer.Loading.Constant(); constant && value < 0 {
		r.Warn("%s is negative, so the cover costs less than it is expected to pay", s.Get("loading").Path)
	}
	if pricedAt := s.Get("priced_at"); pricedAt.Given() {
		sound := r.Watch()
		if of.Claims != nil {
			r.Report(s.Field, func(faults *model.Faults) { check.PricedAt(faults, of.Claims) })
		}
		if sound() && strings.TrimSpace(pricedAt.Text) != "lambda" {
			offer.PricedAt = new(r.Formula(pricedAt, of.Prices))
		}
	}
	if offer.Treaty != nil && cedesTheTail(offer.Treaty) {
		r.CheckPriceable(s.Get("principle"), offer.Principle, of.Severities, "give the law a limit, or buy a layer with a finite cover")
	}
	return offer
}

// cededRate reads a price that is a formula, and tries it on some terms in the states at the start.
func (r *Reader) cededRate(s Section, offer *portfolio.Reinsurance, of Risk) {
	for _, name := range []string{"principle", "loading", "priced_at"} {
		if f := s.Get(name); f.Given() {
			r.Fail(f, "can't be given with rate, which is the whole price; remove one of them")
		}
	}
	in := Scope{Variables: of.Prices.Variables | pricing.ContractVariables}
	if offer.Treaty != nil {
		in.Variables = of.Prices.Variables | pricing.RateVariables(offer.Treaty)
	}
	sound := r.Watch()
	offer.Rate = new(r.Formula(s.Get("rate"), in))
	if !sound() || offer.Treaty == nil || len(of.Prices.Starts) == 0 {
		return
	}
	if !offer.Rate.Uses(pricing.ContractVariables) {
		r.Warn("%s doesn't depend on the controls, so any cover costs as much as the most", s.Get("rate").Path)
	}
	if of.Prices.Unknown != 0 && offer.Rate.Uses(pricing.PerClaimVariables) {
		return // the intensity isn't known yet
	}
	for i, sizes := range of.Severities {
		at := of.Prices.Starts[len(of.Prices.Starts)/2]
		if len(of.Prices.Starts) == len(of.Severities) { // one of each for each regime
			at = of.Prices.Starts[i]
		}
		if sizes.AtStart == nil {
			continue
		}
		if wrong, ok := errors.AsType[*formula.RangeError](pricing.Quote{Offer: offer, At: at}.Check(sizes.AtStart)); ok {
			r.Fail(s.Get("rate"), "%s, but must be 0 or more for every cover on offer", describeValue(s.Get("rate"), *offer.Rate, wrong.At))
			return
		}
	}
}

// TreatyKinds are the types of treaty, in the order of Treaties.
var TreatyKinds = treaty.Kinds()

// treaty gives nil where its terms have a mistake.
func (r *Reader) treaty(s Section, kind int) treaty.Treaty {
	sound, complete := r.Watch(), true
	terms := map[string]float64{}
	for _, term := range TreatyKinds[kind].Terms {
		if f := s.Get(term.Name); f.Given() {
			terms[term.Name] = r.Number(f)
		} else if !term.Optional {
			complete = false
		}
	}
	if !sound() || !complete {
		return nil
	}
	built, err := treaty.New(TreatyKinds[kind].Name, terms)
	if err != nil {
		r.Fail(s.Field, ": %v", err)
		return nil
	}
	return built
}

// cedesTheTail reports whether what a treaty cedes of a claim has no bound, at ordinary controls.
func cedesTheTail(t treaty.Treaty) bool {
	terms := t.Terms(slices.Repeat([]float64{0.5}, len(t.Controls())))
	return terms.Share < 1 || terms.Ceded > 0 && math.IsInf(terms.Cover, 1)
}

var principles = OneOf(string(portfolio.ExpectedValue), string(portfolio.Variance))

// PremiumKeys are those of a gross premium.
var PremiumKeys = Keys{
	May("rate", FormulaIn(NotNegative), "Income a year. Give this, or principle and loading."),
	May("principle", principles, "How the premium follows from the claims."),
	May("loading", FormulaIn(Loadings), "The principle's loading."),
}

// Treaties has the keys of each type of treaty.
var Treaties = func() Family {
	all := Family{By: "type", Doc: "The kind of cover."}
	for _, kind := range treaty.Kinds() {
		var own Keys
		for _, term := range kind.Terms {
			own = append(own, Key{Name: term.Name, Shape: NumberIn(spanOf(term.Rule)), Required: !term.Optional, doc: "A term of the treaty."})
		}
		all.Add(kind.Name, append(own,
			May("rate", FormulaIn(NotNegative), "The price a year, as a formula of the controls, t and the state. Give this, or principle and loading."),
			May("principle", principles, "How the reinsurer prices."),
			May("priced_at", FormulaIn(NotNegative), "Under contagion, the intensity at which the reinsurer prices; by default, lambda."),
			May("loading", FormulaIn(Loadings), "The reinsurer's loading.")))
	}
	return all
}()
