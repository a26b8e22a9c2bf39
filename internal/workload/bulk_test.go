package workload_test

import "testing"

const largeBook = `objective=null; capital=900; premium.rate=11300; simulation.occurrence=true
	; claims={model: poisson, intensity: 6000, severity: {law: lognormal, mu: 0, sigma: 1.1, limit: 400}}`

func TestALargeBookHasTheFiguresOfEveryClaim(t *testing.T) {
	const treaty = `treaty={type: quota_share_excess, principle: expected_value, loading: 0.05}; simulation.paths=30000
		; compare=[{name: blend, control: {retained_share: 0.8, retention: 30}}]`
	bulked, single := run(t, largeBook, treaty), run(t, largeBook, treaty, "simulation.every_claim=true")
	if bulked.Bulk == nil || bulked.Bulk.Threshold > 30 || bulked.Bulk.Share < 0.9 || single.Bulk != nil {
		t.Fatalf("the bulk is %+v, and %+v with every_claim", bulked.Bulk, single.Bulk)
	}
	for i := range single.Strategies {
		got := byName(&bulked.Strategies[i].Figures)
		for name, want := range byName(&single.Strategies[i].Figures) {
			agree(t, single.Strategies[i].Name+": "+name, got[name], want)
		}
	}
}
