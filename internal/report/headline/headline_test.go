package headline

import "testing"

func TestDecisionsAndBreaches(t *testing.T) {
	const (
		optimum = `"optimum": {"control": {"retention": 8}}, `
		optimal = `{"name": "optimal", "control": {"retention": 8}`
		nothing = "nothing meets the constraints"
	)
	for scenario, want := range map[string]string{
		optimum + `"decision": {"strategy": "none"}, "strategies": [` + optimal + `}, {"name": "none"}]`:                                      "optimal: retention 8",
		optimum + `"decision": {"strategy": null}, "strategies": [` + optimal + `, "meets_constraints": true}, {"meets_constraints": false}]`: nothing,
		`"decision": {"strategy": "xl"}, "strategies": [{"name": "xl", "meets_constraints": true, "choices": {"a.cover": 10}}]`:               "xl: a.cover 10",
		`"strategies": [{"name": "none", "meets_constraints": false}]`:                                                                        nothing,
		`"strategies": [{"name": "none", "meets_constraints": false}, {"name": "xl", "meets_constraints": true}]`:                             "",
		optimum + `"decision": {"strategy": "xl"}, "strategies": [` + optimal + `, "meets_constraints": true}, {"name": "xl"}, {}]`:           "optimal: retention 8; best fixed: xl",
		optimum + `"decision": {"strategy": "xl"}, "strategies": [` + optimal + `, "meets_constraints": false}, {"name": "xl"}]`:              "xl",
		`"strategies": [{"name": "none"}]`: "",
		`"error": "it went bad"`:           "the scenario failed",
	} {
		text := []byte(`{"scenarios": [{"name": "base"}, {"name": "storm", ` + scenario + `}]}`)
		scenarios, err := Read(text)
		if err != nil {
			t.Fatal(err)
		}
		wantBreach := ""
		if want == nothing {
			wantBreach = "no fixed strategy meets the constraints in “storm”"
		}
		if got := scenarios[1].Words(); got != want || Breach(text) != wantBreach {
			t.Errorf("%s: got %q and %q", scenario, got, Breach(text))
		}
	}
}
