package workload_test

import (
	"testing"
)

func TestLoadedLayersEarnTheirLoadingUnderEveryModel(t *testing.T) {
	for name, claims := range models {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := run(t, claims, noObjective, tower, "compare.tower.layers.1.premium=null; compare.tower.layers.1.loading=0.3; simulation.paths=20000")
			st := strategyOf(t, s, "tower")
			var recovered, paid float64
			for _, layer := range st.Layers {
				recovered += layer.Recovery.Value
				paid += layer.Premium.Value + layer.ReinstatementPremium.Value
			}
			agree(t, "the sum of the layers' recoveries", exactly(recovered), exactly(st.CededLoss.Value))
			agree(t, "the sum of the layers' premiums", exactly(paid), exactly(st.CededPremium.Value))
			loaded := st.CededLoss
			loaded.Value, loaded.StdError = 1.3*loaded.Value, 1.3*loaded.StdError
			agree(t, "the ceded premium", st.CededPremium, loaded)
			if first := st.Layers[0]; !(first.Exhaustion.Value < first.Attaching.Value) || st.Layers[1].Exhaustion.Applies {
				t.Errorf("layers: %+v", st.Layers)
			}
		})
	}
}
