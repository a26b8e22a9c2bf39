package belief

import (
	"testing"
)

func TestMovesAreTheGeneratorsExponential(t *testing.T) {
	for k, stage := range must(threeRegimes(switching, ownMeans).Stages(2, 8, false)) {
		near(t, "the time", stage.Time, float64(k)/4, 0)
		for i, from := range [][]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}} {
			nearAll(t, "the moves", stage.Moves.RawRowView(i), evolved(from, switching, make([]float64, 3), 0.25), 1e-13)
		}
	}
	if must(threeRegimes(still, ownMeans).Stages(2, 8, false))[0].Moves != nil {
		t.Error("regimes that never switch have moves")
	}
}

func TestPaceOfRegimesIsTheFastestExitAndTheSpreadOfIntensities(t *testing.T) {
	moving, learning, err := threeRegimes(switching, ownMeans).Pace()
	if moving != 3 || learning != 7 || err != nil {
		t.Errorf("the paces are %v and %v, want 3 and 7; error %v", moving, learning, err)
	}
}
