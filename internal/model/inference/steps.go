package inference

import (
	"fmt"
	"math"
)

// trackPoints is how many times the filtered intensity is kept at, after the start.
const trackPoints = 200

// MostSteps bounds the work on one history.
const MostSteps = 1e9

// A Step is a stretch of the history with no claim inside it.
type Step struct {
	T, Length float64 // T is its end, with the horizon starting at 0
	Claim     int     // the one at its end, or -1
	Tracked   bool    // the intensity is to be kept at its end
}

// A Stepper cuts each gap between claims into equal steps.
type Stepper struct {
	History
	longest float64
	now     float64
	claim   int // the next
	left    int // steps in the present gap
	tracked int
	Ended   bool // the last step has been given
}

// NewStepper has steps no longer than longest, and short enough for the track.
func NewStepper(h History, longest float64) (*Stepper, error) {
	longest = min(longest, h.Years/trackPoints)
	if h.Years > MostSteps*longest {
		return nil, fmt.Errorf("the history would take %.3g time steps, but the limit is %g; use fewer steps or a longer horizon", h.Years/longest, MostSteps)
	}
	return &Stepper{History: h, longest: longest}, nil
}

// Next gives the next step. It must not be called once the stepper has ended.
func (s *Stepper) Next() Step {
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
	st := Step{Length: max(end-s.now, 0) / float64(s.left), Claim: -1}
	s.now += st.Length
	s.left--
	if s.left == 0 {
		s.now = end
		s.Ended = s.claim == len(s.Times)
		if !s.Ended {
			st.Claim = s.claim
			s.claim++
		}
	}
	st.T = s.now - s.Years
	passed := int(s.now / s.Years * trackPoints)
	if passed > s.tracked && passed < trackPoints || s.Ended {
		s.tracked = passed
		st.Tracked = true
	}
	return st
}
