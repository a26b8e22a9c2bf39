package job

import (
	"testing"
)

func TestAnIndexedHistorySurvivesPacking(t *testing.T) {
	files := map[string]string{"years.csv": "Year,Loss\n2019,1.5\n2020,4\n", "premium.csv": "Year,Premium\n2019,5\n2020,8\n2021,10\n"}
	j, err := Parse("job.yaml", []byte(poissonJob+`history: {file: years.csv, index: {2019: 1, 2020: 2, 2021: 4}, exposure: premium.csv}
scenarios:
  - {name: inflated, set: {history.index: null, history.inflation: 21%, horizon: 2}}
`), nil, func(name string) ([]byte, error) { return []byte(files[name]), nil })
	if err != nil {
		t.Fatal(err)
	}
	opened := mustUnpack(t, mustPack(t, j))
	h := mustScenario(t, opened, 0).History
	years := h.PastYears()
	expect(t, "the base", []any{h.Amounts, years[0].Scale, years[1].Scale}, []any{[]float64{6, 8}, 2.0, 1.25})
	expect(t, "a year and a half of inflation", float32(mustScenario(t, opened, 1).History.Amounts[1]), float32(4*1.331))
}
