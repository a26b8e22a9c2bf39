package launch

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/messages/result"
)

// ResultJSON adds the "run" part to a workload's result, and leaves the other bytes as they are.
func ResultJSON(outcome *cluster.Outcome) ([]byte, error) {
	body, ok := bytes.CutSuffix(bytes.TrimSpace(outcome.Result), []byte("}"))
	if !ok {
		return nil, errors.New("the stored result isn't a JSON object")
	}
	run, err := json.Marshal(result.Run{
		Seconds: float64(outcome.Elapsed.Milliseconds()) / 1000, Workers: outcome.Workers, Vector: outcome.Build.Vector,
		Shards: outcome.Shards, Redelivered: outcome.Redelivered,
		Version: outcome.Build.Version, Numerics: outcome.Build.Numerics,
	})
	if err != nil {
		return nil, err
	}
	layout := `,"run":%s}` + "\n"
	if bytes.HasSuffix(body, []byte("\n")) {
		layout = ",\n  \"run\": %s\n}\n"
	}
	return slices.Concat(bytes.TrimSpace(body), fmt.Appendf(nil, layout, run)), nil
}
