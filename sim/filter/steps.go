package filter

import (
	"fmt"
	"math"
)

// trackPoints is how many times the filtered intensity is kept at, after the start.
const trackPoints = 200

// mostSteps bounds the work on one history.
const mostSteps = 1e9

// A step is a stretch of the history with no claim inside it.
type step struct {
	t, length float64 // t is its end, with the horizon starting at 0
	claim     int     // the one at its end, or -1
	tracked   bool    // the intensity is to be kept at its end
}

// stepper cuts each gap between claims into equal steps.
type stepper struct {
	History
	longest float64
	now     float64
	claim   int // the next
	left    int // steps in the present gap
	tracked int
	ended   bool
}

// newStepper has steps no longer than longest, and short enough for the track.
func newStepper(h History, longest float64) (*stepper, error) {
	longest = min(longest, h.Years/trackPoints)
	if h.Years > mostSteps*longest {
		return nil, fmt.Errorf("the history would take %.3g time steps, but the limit is %g; use fewer steps or a longer horizon", h.Years/longest, mostSteps)
	}
	return &stepper{History: h, longest: longest}, nil
}

// next gives the next step. It must not be called once the stepper has ended.
func (s *stepper) next() step {
	end := s.Years
	if s.claim < len(s.Times) {
		end = s.Times[s.claim]
	}
	if s.left == 0 {
		s.left = 1
		if end > s.now {
			s.left = int(math.Ceil((end - s.now) / s.longest))
		}
	}
	st := step{length: max(end-s.now, 0) / float64(s.left), claim: -1}
	s.now += st.length
	s.left--
	if s.left == 0 {
		s.now, s.ended = end, s.claim == len(s.Times)
		if !s.ended {
			st.claim = s.claim
			s.claim++
		}
	}
	st.t = s.now - s.Years
	if passed := int(s.now / s.Years * trackPoints); passed > s.tracked && passed < trackPoints || s.ended {
		s.tracked, st.tracked = passed, true
	}
	return st
}
