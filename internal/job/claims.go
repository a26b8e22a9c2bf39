package job

import (
	"math"
	"slices"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/sim"
	"github.com/cedant-sim/cedant/sim/severity"
)

// sumTolerance lets numbers that were rounded when written still add up.
const sumTolerance = 1e-6

// risk is a claim process, with what the rest of the job needs to know of it.
type risk struct {
	claims     sim.Claims // nil where the model is unknown
	severities []law      // one, or one for each regime or line
	lines      []sim.Line // under common shock
	prices     scope      // of premiums and loadings
}

func (r *reader) risk(f field) risk {
	s, i := r.member(f, models)
	if i < 0 {
		// With the model unknown, any variable may be right, and no starting point is known.
		return risk{prices: scope{variables: formula.T | formula.Y | formula.Lambda}}
	}
	switch models.names[i] {
	case sim.Factor{}.Model():
		return r.factor(s)
	case sim.Regimes{}.Model():
		return r.regimes(s)
	case sim.Contagion{}.Model():
		return r.contagion(s)
	case sim.CommonShock{}.Model():
		return r.commonShock(s)
	}
	return r.poisson(s)
}

func (r *reader) poisson(s section) risk {
	intensity := r.formula(s.get("intensity"), inTime)
	sizes := r.sizes(s.get("severity"), inTime)
	return risk{
		claims:     sim.Poisson{Intensity: intensity, Severity: sizes.spec},
		severities: []law{sizes},
		prices:     seeing(inTime, intensity),
	}
}

// seeing adds lambda to a scope, for an insurer who sees one of these intensities.
func seeing(in scope, intensities ...formula.Formula) scope {
	seen := scope{variables: in.variables | formula.Lambda}
	for _, start := range in.starts {
		for _, intensity := range intensities {
			if intensity.Setting() != "" { // it was read without a mistake
				start.Lambda = intensity.At(start)
				seen.starts = append(seen.starts, start)
			}
		}
	}
	return seen
}

func (r *reader) factor(s section) risk {
	claims := sim.Factor{Hidden: !r.truth(s.get("observed"))}
	process := r.group(s.get("factor"))
	in := scope{variables: formula.T | formula.Y}
	for _, y := range r.factorStart(process.get("start"), &claims) {
		in.starts = append(in.starts, formula.Point{T: r.past.start(claims.Hidden), Y: y})
	}
	claims.Drift = r.formula(process.get("drift"), in)
	claims.Volatility = r.formula(process.get("volatility"), in)
	claims.Jumps = r.jumps(process.get("jumps"), in, r.law)
	claims.Intensity = r.formula(s.get("intensity"), in)
	sizes := r.sizes(s.get("severity"), in)
	claims.Severity = sizes.spec
	if claims.Hidden {
		return risk{claims: claims, severities: []law{sizes}, prices: inTime}
	}
	return risk{claims: claims, severities: []law{sizes}, prices: seeing(in, claims.Intensity)}
}

// factorStart reads where a factor starts, and gives the values at which to check its formulas.
func (r *reader) factorStart(f field, claims *sim.Factor) []float64 {
	if !f.given() {
		return nil
	}
	if f.kind != mappingNode {
		sound := r.watch()
		claims.Start = r.number(f)
		if !sound() {
			return nil
		}
		return []float64{claims.Start}
	}
	start := r.law(f, constants)
	if start.atStart != nil && start.spec.Law == "constant" {
		claims.Start = start.typical()[0]
	} else {
		claims.StartLaw = &start.spec
	}
	return start.typical()
}

func (r *reader) jumps(f field, in scope, readSize func(field, scope) law) *sim.Jumps {
	if !f.given() {
		return nil
	}
	s := r.group(f)
	return &sim.Jumps{Intensity: r.formula(s.get("intensity"), in), Size: readSize(s.get("size"), in).spec}
}

func (r *reader) regimes(s section) risk {
	claims := sim.Regimes{Hidden: !r.truth(s.get("observed"))}
	in := scope{formula.T, []formula.Point{{T: r.past.start(claims.Hidden)}}}
	read := risk{prices: inTime}
	var intensities []formula.Formula
	taken := map[string]bool{}
	for _, entry := range r.list(s.get("regimes")) {
		regime := r.group(entry)
		intensity := r.formula(regime.get("intensity"), in)
		sizes := r.sizes(regime.get("severity"), in)
		claims.Regimes = append(claims.Regimes, sim.Regime{Name: r.name(regime.get("name"), taken), Intensity: intensity, Severity: sizes.spec})
		intensities = append(intensities, intensity)
		read.severities = append(read.severities, sizes)
	}
	claims.Switching = r.generator(s.get("switching"), len(claims.Regimes))
	claims.Start = r.probabilities(s.get("start"), len(claims.Regimes))
	read.claims = claims
	if !claims.Hidden {
		read.prices = seeing(inTime, intensities...)
	}
	return read
}

// oneEach checks that a list has an entry for each regime, where both are known.
func (r *reader) oneEach(f field, entries, regimes int) bool {
	if entries > 0 && regimes > 0 && entries != regimes {
		r.fail(f, "needs one entry for each regime: it has %d, for %d regimes", entries, regimes)
	}
	return entries > 0 && entries == regimes
}

func (r *reader) generator(f field, regimes int) [][]float64 {
	rows := r.list(f)
	square := r.oneEach(f, len(rows), regimes)
	matrix := make([][]float64, len(rows))
	for i, row := range rows {
		sound := r.watch()
		matrix[i] = r.numbers(row)
		if !r.oneEach(row, len(matrix[i]), regimes) || !square || !sound() {
			continue
		}
		var leaving float64
		for j, rate := range matrix[i] {
			if j == i {
				continue
			}
			leaving += rate
			if rate < 0 {
				r.fail(field{node: row.items[j], path: join(row.path, row.label(j))}, "is %g, but a rate of switching to another regime must be 0 or more", rate)
			}
		}
		if sum := leaving + matrix[i][i]; sound() && (math.Abs(sum) > sumTolerance*leaving || math.IsInf(leaving, 1)) {
			r.fail(row, "sums to %.6g, but each row of a generator must sum to 0: its diagonal entry would be %.6g", sum, 0-leaving)
		}
		matrix[i][i] = 0 - leaving
	}
	return matrix
}

func (r *reader) probabilities(f field, regimes int) []float64 {
	sound := r.watch()
	values := r.numbers(f)
	if !r.oneEach(f, len(values), regimes) || !sound() {
		return values
	}
	var sum float64
	for _, value := range values {
		sum += value
	}
	if math.Abs(sum-1) > sumTolerance {
		r.fail(f, "sums to %.7g, but probabilities must sum to 1", sum)
	}
	for i := range values {
		values[i] /= sum
	}
	return values
}

func (r *reader) contagion(s section) risk {
	sound := r.watch()
	sizes := r.sizes(s.get("severity"), constants)
	claims := sim.Contagion{
		Start: r.number(s.get("start")), Level: r.number(s.get("level")), Decay: r.number(s.get("decay")),
		Severity: sizes.spec, Shocks: r.jumps(s.get("shocks"), constants, r.sizes),
	}
	excitation := s.get("self_excitation")
	meanJump := math.NaN()
	if excitation.given() && excitation.kind == mappingNode {
		jump := r.sizes(excitation, constants)
		claims.ExcitationLaw = &jump.spec
		if jump.atStart != nil {
			meanJump = severity.Mean(jump.atStart)
		}
	} else {
		ofClaim := scope{variables: formula.Z}
		for _, z := range sizes.typical() {
			ofClaim.starts = append(ofClaim.starts, formula.Point{Z: z})
		}
		claims.Excitation = r.formula(excitation, ofClaim)
		if sizes.atStart != nil {
			meanJump = meanOf(claims.Excitation, sizes.atStart)
		}
	}
	if ratio := meanJump / claims.Decay; sound() && claims.Decay > 0 && ratio >= 1-1e-9 {
		r.warn("the branching ratio (the mean of %s over %s) is %.3g: each claim causes one or more others, so the intensity grows without bound",
			excitation.path, s.get("decay").path, ratio)
	}
	read := risk{claims: claims, severities: []law{sizes}, prices: scope{variables: formula.T | formula.Lambda}}
	if sound() {
		read.prices.starts = []formula.Point{{Lambda: claims.Start}}
	}
	return read
}

// meanOf is the mean of a formula of the claim z.
func meanOf(f formula.Formula, sizes severity.Law) float64 {
	if value, constant := f.Constant(); constant {
		return value
	}
	return sizes.Expect(math.Inf(-1), math.Inf(1), func(z, logWeight float64) [3]float64 {
		return [3]float64{f.At(formula.Point{Z: z}) * math.Exp(logWeight)}
	})[0]
}

func (r *reader) commonShock(s section) risk {
	var businesses []section
	var names []string
	taken := map[string]bool{}
	for _, entry := range r.list(s.get("lines")) {
		business := r.group(entry)
		businesses = append(businesses, business)
		names = append(names, r.name(business.get("name"), taken))
	}
	var claims sim.CommonShock
	intensities := make([]float64, len(names))
	sound := r.watch()
	for _, entry := range r.list(s.get("events")) {
		event := r.event(r.group(entry), names)
		for _, line := range event.Hits {
			intensities[line] += event.Intensity
		}
		claims.Events = append(claims.Events, event)
	}
	known := sound() && claims.Events != nil

	var read risk
	for i, business := range businesses {
		prices := scope{variables: formula.T | formula.Lambda}
		if known {
			prices.starts = []formula.Point{{Lambda: intensities[i]}}
		}
		if intensities[i] == 0 {
			r.warn("no event hits the line %q, so it has no claims", names[i])
		}
		sizes := r.sizes(business.get("severity"), constants)
		line := r.line(business, risk{claims: claims, severities: []law{sizes}, prices: prices})
		line.Name = names[i]
		claims.Severities = append(claims.Severities, sizes.spec)
		read.severities = append(read.severities, sizes)
		read.lines = append(read.lines, line)
	}
	read.claims = claims
	return read
}

func (r *reader) event(s section, lines []string) sim.Event {
	event := sim.Event{Intensity: r.number(s.get("intensity"))}
	for _, hit := range r.list(s.get("hits")) {
		name := r.text(hit)
		switch line := slices.Index(lines, name); {
		case name == "" || len(lines) == 0:
		case line < 0:
			r.fail(hit, "is %s, but no line has that name%s", hit.describe(), suggestion(name, lines))
		case slices.Contains(event.Hits, line):
			r.fail(hit, "repeats %s, but an event hits a line once", hit.describe())
		default:
			event.Hits = append(event.Hits, line)
		}
	}
	return event
}
