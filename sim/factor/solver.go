package factor

import (
	"fmt"
	"math"

	"github.com/cedant-sim/cedant/internal/formula"
	"github.com/cedant-sim/cedant/internal/solver"
	"github.com/cedant-sim/cedant/sim/portfolio"
	"github.com/cedant-sim/cedant/sim/severity"
)

// pointSolver solves an observed factor. A claim brings no news, so each point (t, y) is a choice of its own.
type pointSolver struct {
	problem  *solver.Problem
	claims   Claims
	line     *solver.Business
	startLaw severity.Law
}

func newPointSolver(p *solver.Problem, claims Claims) (*pointSolver, error) {
	line, err := solver.NewBusiness(p, 0, claims.Severity)
	if err != nil {
		return nil, err
	}
	start := severity.Fixed("constant", map[string]float64{"value": claims.Start})
	if claims.StartLaw != nil {
		start = *claims.StartLaw
	}
	law, err := start.At(formula.Point{})
	return &pointSolver{problem: p, claims: claims, line: line, startLaw: law}, err
}

// RunningCost is G under fixed controls, or for nil the best.
func (m *pointSolver) RunningCost(t, y float64, fixed []float64) (float64, []float64, error) {
	in, err := m.line.AtIntensity(m.claims.Intensity, formula.Point{T: t, Y: y})
	if err != nil {
		return 0, nil, err
	}
	controls := in.Controls(fixed)
	cost, _ := in.Rates(in.Weigh(controls))
	if math.IsInf(cost, 1) {
		return 0, nil, in.Infinite()
	}
	return cost - m.problem.SharpeSquared()/2, controls, nil
}

func (m *pointSolver) Method() string { return "monte_carlo" }

func (m *pointSolver) Decide(t float64, state portfolio.State, _ []float64) ([]solver.Instant, []float64, error) {
	in, err := m.line.AtIntensity(m.claims.Intensity, formula.Point{T: t, Y: state.Y})
	if err != nil {
		return nil, nil, err
	}
	return []solver.Instant{in}, in.Choose(), nil
}

func (m *pointSolver) Varies(start []solver.Instant) (withTime, withState bool) {
	return start[0].ChoiceUses(formula.T, m.claims.Intensity), start[0].ChoiceUses(formula.Y, m.claims.Intensity)
}

func (m *pointSolver) Start() portfolio.State {
	return portfolio.State{Y: m.startLaw.InverseSurvival(0.5)}
}

func (m *pointSolver) StartWarning() []string {
	if m.startLaw.InverseSurvival(0) == m.startLaw.InverseSurvival(1) {
		return nil
	}
	return []string{fmt.Sprintf("the factor's start is uncertain, so the control at the start is the one for its median, y = %.4g; "+
		"the surface has the others", m.Start().Y)}
}

func (m *pointSolver) Axis() solver.Axis {
	const intervals = 20 // enough to draw a smooth surface
	a := solver.Axis{Name: "y"}
	low, high := m.usualRange()
	if least, most, err := m.claims.Range(m.problem.Horizon); err == nil {
		low, high = max(low, least), min(high, most)
	}
	for _, y := range solver.EvenlyWith(low, high, intervals, m.Start().Y) {
		a.Add(y, portfolio.State{Y: y})
	}
	return a
}

// usualRange is where nearly all paths stay, judged by their mean and variance.
func (m *pointSolver) usualRange() (low, high float64) {
	const (
		steps      = 64    // each is exact for a linear drift, so this is ample
		deviations = 3     // standard ones, on each side of the mean
		tail       = 0.002 // about the probability beyond that many
	)
	low = m.startLaw.InverseSurvival(1 - tail)
	high = m.startLaw.InverseSurvival(tail)
	spread := (high - low) / (2 * deviations)
	mean := m.Start().Y
	variance := spread * spread
	dt := m.problem.Horizon / steps
	for step := range steps {
		at := formula.Point{T: (float64(step) + 0.5) * dt, Y: mean}
		move := m.diffuse(at, dt)
		mean = move.mean
		variance = variance*move.stretch*move.stretch + move.sd*move.sd
		if jumps, err := m.jumpsAt(at); err == nil {
			for i, size := range jumps.sizes {
				count := jumps.rate * dt * jumps.weights[i]
				mean += count * size
				variance += count * size * size
			}
		}
		if reach := deviations * math.Sqrt(variance); formula.Finite.Allows(mean + reach) {
			low = min(low, mean-reach)
			high = max(high, mean+reach)
		}
	}
	return low, high
}

// normalMove is the factor's move between jumps, as a normal law.
type normalMove struct {
	mean, sd float64
	stretch  float64 // the derivative of the mean in the starting point
}

// diffuse is exact for a linear drift, and so stays stable however strongly the factor reverts.
func (m *pointSolver) diffuse(at formula.Point, dt float64) normalMove {
	// This stands for 0, and gives the limits of the ratios below.
	const noReversion = 1e-100
	beside := at
	beside.Y += slopeNudge * (1 + math.Abs(at.Y))
	drift := m.claims.Drift.At(at)
	reversion := (m.claims.Drift.At(beside) - drift) / (beside.Y - at.Y) * dt
	if !formula.Finite.Allows(reversion) || reversion == 0 {
		reversion = noReversion
	}
	return normalMove{
		mean:    at.Y + drift*dt*math.Expm1(reversion)/reversion,
		sd:      math.Abs(m.claims.Volatility.At(at)) * math.Sqrt(dt*math.Expm1(2*reversion)/(2*reversion)),
		stretch: math.Exp(reversion),
	}
}

// points stand for a law.
type points struct{ sizes, weights []float64 }

// discretise puts two points in each band of a law, which keep the band's mean and variance.
func discretise(law severity.Law) points {
	var p points
	low := math.Inf(-1)
	for _, survival := range []float64{0.9, 0.5, 0.1, 1e-2, 1e-4, 1e-9} {
		high := law.InverseSurvival(survival)
		if m := law.Moments(low, high, high); m[0] > 0 {
			mean := m[1] / m[0]
			sd := math.Sqrt(max(m[2]/m[0]-mean*mean, 0))
			p.sizes = append(p.sizes, high+mean-sd, high+mean+sd)
			p.weights = append(p.weights, m[0]/2, m[0]/2)
		}
		low = high
	}
	return p
}

// localJumps are the factor's jumps at a point.
type localJumps struct {
	rate float64
	points
}

func (m *pointSolver) jumpsAt(at formula.Point) (localJumps, error) {
	if m.claims.Jumps == nil {
		return localJumps{}, nil
	}
	rate, err := m.claims.Jumps.Intensity.Checked(at, formula.NotNegative)
	if err != nil {
		return localJumps{}, err
	}
	law, err := m.claims.Jumps.Size.At(at)
	if err != nil {
		return localJumps{}, err
	}
	return localJumps{rate: rate, points: discretise(law)}, nil
}

func (m *pointSolver) HasNews() bool { return false }

func (m *pointSolver) NewGrid(nodes, stepsPerInterval int) (solver.Grid, error) {
	if m.claims.excited() {
		return nil, fmt.Errorf("%w, as claims move the factor", solver.ErrNeedsSampling)
	}
	return newGrid(m, nodes, stepsPerInterval)
}

var (
	_ solver.Pointwise      = (*pointSolver)(nil)
	_ solver.UncertainStart = (*pointSolver)(nil)
)
