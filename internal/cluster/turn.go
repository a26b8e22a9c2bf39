package cluster

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/messages"
)

const (
	// mostTurns is how many run at once in a coordinator. With turnBytes it keeps the sums that are
	// being read under the 64 MB that NATS lets a connection have pending.
	mostTurns = 12
	turnBytes = 4 << 20
	// turnBlocks is the most that a turn reads, however small they are.
	turnBlocks = 16
	// turnChains is the most that a turn begins, so that the first needn't wait for the last.
	turnChains = 32
	// sumsPerSavedNode is how many sums a fold takes in for each that it packs, which keeps packing cheap.
	sumsPerSavedNode = 4
	// loneInput is the most that a round of one shard carries in its task, which spares it a blob.
	loneInput = 256 << 10
)

// A turn is a piece of the workload's own computing, on a goroutine of its own. It reads nothing of
// the driver that can change, and gives a function with which the driver takes in what it found.
type turn func(context.Context) (apply func() error, err error)

type turns struct {
	running   int
	ended     chan func() error
	beginning bool // a turn is beginning chains
	leadless  bool // the next chain can't begin without the lead
}

func newTurns() turns { return turns{ended: make(chan func() error, mostTurns)} }

func (d *driver) start(ctx context.Context, busy *bool, work turn) {
	key, suspect := d.job.Key, d.suspect()
	*busy = true
	d.running++
	d.helpers.Go(func() {
		var apply func() error
		err := d.attend(ctx, key, suspect, func() (err error) {
			apply, err = work(ctx)
			return err
		})
		d.ended <- func() error {
			*busy = false
			d.running--
			if err != nil {
				return err
			}
			d.changed = true
			return apply()
		}
	})
}

// startTurns gives a turn to each chain that can use one, earliest first, and then begins more chains.
func (d *driver) startTurns(ctx context.Context, u usage) {
	most := min(runtime.GOMAXPROCS(0)+2, mostTurns) // a turn also waits for the store
	for _, c := range d.chains {
		if d.running >= most {
			return
		}
		if c.busy {
			continue
		}
		if work := d.turnOf(c, u); work != nil {
			d.start(ctx, &c.busy, work)
		}
	}
	wanted := min(d.window(d.laneOf(&rounds.Round{}))-u.demand, turnChains)
	mayBegin := !d.beginning && d.begun < d.workload.Parts() && (d.lead != nil || !d.leadless)
	if mayBegin && d.running < most && (len(d.chains) == 0 || wanted > 0 && u.memory < d.memoryLimit()) {
		d.start(ctx, &d.beginning, d.beginTurn(max(wanted, 1)))
	}
}

// turnOf gives what a chain can do now, or nil.
func (d *driver) turnOf(c *chain, u usage) turn {
	round := c.Step.Round
	switch {
	case !c.Planned || c.Step.Waits && d.lead != nil:
		state, lead := c.Step.State, d.lead
		return func(ctx context.Context) (func() error, error) {
			step, err := d.plan(ctx, state, nil, lead)
			return func() error { d.step(c, step); return nil }, err
		}
	case round == nil:
		return nil
	case c.Input == nil:
		return d.inputTurn(c)
	}
	f := folding{driver: d, key: d.job.Key, saved: c.savedChain, tree: c.tree, folded: c.folded, lead: d.lead}
	size := d.forecasts.size(round.Kind)
	most := min(max(turnBytes/size, 1), turnBlocks)
	for _, o := range c.orders[:min(len(c.orders), most)] {
		if o.state != stored {
			break
		}
		f.blocks = append(f.blocks, o.block)
	}
	unsaved := len(c.unsaved) + len(f.blocks)
	worthSaving := unsaved >= sumsPerSavedNode*max(c.nodes, 1) &&
		(time.Since(c.savedAt) > checkpointEvery || unsaved*size > u.lookAhead/4)
	f.save = !d.config.temporary && unsaved > 0 && (u.pressed || worthSaving && f.blocks != nil)
	if f.blocks != nil || f.save {
		return func(ctx context.Context) (func() error, error) {
			err := f.run(ctx)
			return func() error { d.takeFold(c, &f); return nil }, err
		}
	}
	if from, to := gatherable(c.orders, round.Shards, most); to > from && !c.ungatherable {
		return d.gatherTurn(c, from, to)
	}
	return nil
}

func (d *driver) beginTurn(wanted int) turn {
	next, lead := d.begun, d.lead
	return func(ctx context.Context) (func() error, error) {
		var begun []*chain
		for len(begun) < wanted && next < d.workload.Parts() {
			start, err := guard(ctx, d.log, func() (rounds.Chain, error) { return d.workload.Begin(next, lead) })
			if err != nil {
				return nil, err
			}
			if start.Parts < 1 && (lead != nil || next == 0) {
				return nil, jobError{fmt.Errorf("internal error: no chain begins at part %d", next)}
			}
			if start.Parts < 1 {
				break
			}
			begun = append(begun, newChain(savedChain{First: next, Parts: start.Parts, Step: rounds.Step{State: start.State}}))
			next += start.Parts
		}
		return func() error {
			d.chains = append(d.chains, begun...)
			d.begun = next
			d.leadless = len(begun) < wanted
			return nil
		}, nil
	}
}

func (d *driver) plan(ctx context.Context, state []byte, folded rounds.Sums, lead []byte) (rounds.Step, error) {
	return guard(ctx, d.log, func() (rounds.Step, error) {
		step, err := d.workload.Plan(ctx, state, folded, lead)
		if err == nil && (step.Round != nil && step.Round.Shards < 1 || step.Waits && lead != nil) {
			err = errors.New("internal error: a chain's next step has nothing to wait for")
		}
		return step, err
	})
}

// step moves a chain on to what it has planned.
func (d *driver) step(c *chain, step rounds.Step) {
	next := c.savedChain
	if last := c.Step.Round; last != nil {
		next.Index++
		next.From = last.Share
		next.Shards += c.folded
		d.covered = append(d.covered, c.unsaved...)
		d.retire(*c.Input)
		d.log.Debug("folded a round", zap.Int("chain", c.First), zap.Int("round", c.Index))
	}
	next.Step, next.Planned, next.Input, next.Nodes = step, true, nil, nil
	*c = *newChain(next)
	if c.First == 0 && c.ended() {
		d.lead = step.Lead
	}
	round := step.Round
	if round == nil {
		return
	}
	if len(round.Input) <= smallBlob || round.Shards == 1 && len(round.Input) <= loneInput {
		c.setInput(messages.Blob{Inline: round.Input})
	}
	d.log.Debug("began a round", zap.Int("chain", c.First), zap.Int("round", c.Index), zap.String("label", round.Label),
		zap.Int("shards", round.Shards))
}

func (c *chain) setInput(input messages.Blob) {
	round := *c.Step.Round
	round.Input = nil
	c.Step.Round, c.Input = &round, &input
}

// inputTurn stores an input that is too large to go with every task.
func (d *driver) inputTurn(c *chain) turn {
	key, data := d.job.Key, c.Step.Round.Input
	return func(ctx context.Context) (func() error, error) {
		input, err := d.store.putBlob(ctx, key, whileRunning, data)
		return func() error { c.setInput(input); return nil }, err
	}
}
