package numeric

import "math"

// Root finds where f changes sign between a and b, given its values there, by Chandrupatla's method.
// The tolerance is relative. f may jump.
func Root(f func(float64) float64, a, fa, b, fb, tolerance float64) float64 {
	floor := 1e-3 * math.Abs(b-a)
	share := min(max(fa/(fa-fb), 1e-9), 1-1e-9)
	for range 200 {
		x := a + share*(b-a)
		fx := f(x)
		c, fc := a, fa
		if (fx < 0) != (fa < 0) {
			c, fc, b, fb = b, fb, a, fa
		}
		a, fa = x, fx
		least := tolerance * max(math.Abs(a), floor) / math.Abs(b-a)
		if fa == 0 || least > 0.5 {
			break
		}
		share = 0.5
		if xi, phi := (a-b)/(c-b), (fa-fb)/(fc-fb); phi*phi < xi && (1-phi)*(1-phi) < 1-xi {
			share = fa/(fb-fa)*fc/(fb-fc) + (c-a)/(b-a)*fa/(fc-fa)*fb/(fc-fb)
		}
		share = min(max(share, least), 1-least)
	}
	if math.Abs(fb) < math.Abs(fa) {
		return b
	}
	return a
}

// Sample is a function's value at a point.
type Sample struct{ X, F float64 }

// Minimum refines the least of three samples, which is best, to within a tolerance in x. It takes
// parabolic steps where they make progress, and golden sections otherwise. f may be +Inf.
func Minimum(f func(float64) float64, low, best, high Sample, tolerance float64) Sample {
	const golden = 0.381966011250105
	second, third := low, high
	step, earlier := high.X-low.X, high.X-low.X
	for i := 0; i < 100 && max(best.X-low.X, high.X-best.X) > 2*tolerance; i++ {
		wider := high.X - best.X
		if best.X-low.X > wider {
			wider = low.X - best.X
		}
		r := (best.X - second.X) * (best.F - third.F)
		q := (best.X - third.X) * (best.F - second.F)
		next := ((best.X-third.X)*q - (best.X-second.X)*r) / (2 * (r - q))
		if x := best.X + next; !(math.Abs(next) < math.Abs(earlier)/2 && x > low.X && x < high.X) {
			next = golden * wider
		} else if math.Abs(next) < tolerance {
			next = math.Copysign(tolerance, wider)
		}
		earlier, step = step, next
		trial := Sample{best.X + next, f(best.X + next)}
		if trial.F < best.F {
			best, trial = trial, best
		}
		if trial.X < best.X {
			low = trial
		} else {
			high = trial
		}
		second, third = trial, second
	}
	return best
}
