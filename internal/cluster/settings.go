package cluster

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// settingsKey names the settings in the metadata of the records' stream. There they are backed up
// with the records, and a release that doesn't know them leaves them alone.
const settingsKey = "cedant.settings"

// settings are what an operator has chosen for the whole cluster. Every coordinator follows them,
// whichever one was given the flag.
type settings struct {
	Retention retention     `json:"retention,omitzero"`
	Deadline  time.Duration `json:"deadline,omitempty"` // 0 for DefaultDeadline
	Replicas  int           `json:"replicas,omitempty"` // 0 where nobody has chosen
}

func (s settings) deadline() time.Duration { return cmp.Or(s.Deadline, DefaultDeadline) }

func readSettings(config jetstream.StreamConfig) (settings, error) {
	var read settings
	err := json.Unmarshal([]byte(cmp.Or(config.Metadata[settingsKey], "{}")), &read)
	if err != nil {
		return settings{}, fmt.Errorf("reading the cluster's settings: %w", err)
	}
	return read, nil
}

// amend changes the cluster's settings, and gives them as they then are.
func (s *store) amend(ctx context.Context, change func(*settings)) (settings, error) {
	info, err := s.records.info(ctx, "")
	if err != nil {
		return settings{}, err
	}
	before, err := readSettings(info.Config)
	if err != nil {
		return settings{}, err
	}
	after := before
	change(&after)
	if after == before {
		return after, nil
	}
	text, err := json.Marshal(after)
	if err != nil {
		return settings{}, err
	}
	config := info.Config
	config.Metadata = map[string]string{}
	maps.Copy(config.Metadata, info.Config.Metadata)
	config.Metadata[settingsKey] = string(text)
	ctx, done := s.request(ctx)
	defer done()
	_, err = s.js.UpdateStream(ctx, config)
	if err != nil {
		return settings{}, fmt.Errorf("storing the cluster's settings: %w", storeError(err))
	}
	return after, nil
}

// configure stores the settings that this coordinator was given, and opens its queues.
func (c *Coordinator) configure(ctx context.Context) error {
	chosen, err := c.store.amend(ctx, func(s *settings) {
		s.Deadline = cmp.Or(c.config.Deadline, s.Deadline)
		s.Replicas = cmp.Or(c.config.Replicas, s.Replicas)
	})
	if err != nil {
		return err
	}
	return c.openQueues(ctx, chosen)
}

// follow takes up settings that another coordinator has changed.
func (c *Coordinator) follow(ctx context.Context, chosen settings) error {
	if chosen.deadline() != c.settings.Load().deadline() {
		return c.openQueues(ctx, chosen)
	}
	c.settings.Store(&chosen)
	return nil
}

// lackOfCopies warns where a NATS cluster could lose the state with one server, unless that was asked for.
func (c *Coordinator) lackOfCopies(records inventory) string {
	if !c.store.clustered.Load() || records.settings.Replicas > 0 || records.replicas >= usualReplicas {
		return ""
	}
	return fmt.Sprintf("the state is on only %d of the NATS cluster's servers, so losing one stops all work: "+
		"give `serve --replicas %d`, or `--replicas %d` to accept that", records.replicas, usualReplicas, records.replicas)
}
