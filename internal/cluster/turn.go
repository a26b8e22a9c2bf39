package cluster

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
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
	for _, o := range c.orders[:min(len(c.orders), max(turnBytes/size, 1), turnBlocks)] {
		if o.state != stored {
			break
		}
		f.blocks = append(f.blocks, o.block)
	}
	unsaved := len(c.unsaved) + len(f.blocks)
	worthSaving := unsaved >= sumsPerSavedNode*max(c.nodes, 1) &&
		(time.Since(c.savedAt) > checkpointEvery || unsaved*size > u.lookAhead/4)
	f.save = !d.config.temporary && unsaved > 0 && (u.pressed || worthSaving && f.blocks != nil)
	if f.blocks == nil && !f.save {
		return nil
	}
	return func(ctx context.Context) (func() error, error) {
		err := f.run(ctx)
		return func() error { d.takeFold(c, &f); return nil }, err
	}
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

// folding is a turn that adds some blocks to a round's tree, and plans on where they end the round.
type folding struct {
	driver *driver
	key    string
	saved  savedChain
	lead   []byte
	blocks []block
	save   bool // the tree is to be packed

	tree   *rounds.Tree
	folded int
	added  []reading // the first of the blocks
	lost   []block   // those whose sums were not there
	nodes  []savedNode
	step   *rounds.Step // nil while the round goes on
}

func (f *folding) run(ctx context.Context) error {
	d, round := f.driver, f.saved.Step.Round
	fold, err := guard(ctx, d.log, func() (rounds.Fold, error) { return d.workload.Fold(round.Kind) })
	if err != nil {
		return err
	}
	readings := make([]reading, len(f.blocks))
	var readers sync.WaitGroup
	for i, b := range f.blocks {
		readers.Go(func() { readings[i] = d.read(ctx, f.key, b, fold) })
	}
	readers.Wait()
	usable := len(readings)
	for i, r := range readings {
		if errors.Is(r.err, errMissing) {
			f.lost = append(f.lost, f.blocks[i])
			usable = min(usable, i)
		} else if r.err != nil && f.lost == nil { // in order, so that a round always fails for the same reason
			return r.err
		}
	}
	total, err := guard(ctx, d.log, func() (rounds.Sums, error) { return f.add(fold, readings[:usable]) })
	if err != nil || total == nil {
		return err
	}
	step, err := d.plan(ctx, f.saved.Step.State, total, f.lead)
	f.step = &step
	return err
}

// add gives the round's total, or nil while it needs more.
func (f *folding) add(fold rounds.Fold, readings []reading) (total rounds.Sums, err error) {
	if f.tree == nil {
		f.tree, err = unpackTree(fold, f.saved.Nodes)
		if err != nil {
			return nil, err
		}
	}
	for i, r := range readings {
		final := fold.Final(r.sums)
		if err := f.tree.Add(f.blocks[i].count, r.sums); err != nil {
			return nil, err
		}
		f.folded += f.blocks[i].count
		f.added = append(f.added, r)
		if final || f.folded == f.saved.Step.Round.Shards {
			return f.tree.Total()
		}
	}
	if f.save {
		f.nodes, err = packTree(fold, f.tree)
	}
	return nil, err
}

func packTree(fold rounds.Fold, tree *rounds.Tree) (nodes []savedNode, err error) {
	for _, node := range tree.Nodes {
		packed, err := fold.Pack(node.Sums)
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, savedNode{node.Shards, packed})
	}
	return nodes, nil
}

func unpackTree(fold rounds.Fold, nodes []savedNode) (*rounds.Tree, error) {
	tree := &rounds.Tree{Merge: fold.Merge}
	for _, node := range nodes {
		sums, err := fold.Unpack(node.Sums)
		if err != nil {
			return nil, err
		}
		tree.Nodes = append(tree.Nodes, rounds.Node{Shards: node.Shards, Sums: sums})
	}
	return tree, nil
}

// takeFold takes in what a folding has done.
func (d *driver) takeFold(c *chain, f *folding) {
	for _, b := range f.lost {
		if o := d.orderOf(b); o != nil && o.state == stored {
			o.state, o.again = unsent, true
		}
	}
	for i, r := range f.added {
		d.count(c.Step.Round, c.orders[i], r)
		c.unsaved = append(c.unsaved, r.receipt)
	}
	c.orders = c.orders[len(f.added):]
	c.tree, c.nodes, c.folded = f.tree, len(f.tree.Nodes), f.folded
	if f.step != nil {
		d.step(c, *f.step)
		return
	}
	if f.save {
		c.Nodes, c.savedAt = f.nodes, time.Now()
	}
	if f.save || d.config.temporary {
		d.covered = append(d.covered, c.unsaved...)
		c.unsaved = nil
	}
}

// count notes a folded block in the job's figures.
func (d *driver) count(round *rounds.Round, o *order, r reading) {
	const mostVectors = 8 // more levels than there are, so only junk is cut off
	took := time.Duration(r.partial.Micros) * time.Microsecond
	d.forecasts.learn(round, r.bytes, took/time.Duration(o.count))
	d.lastSeen = max(d.lastSeen, r.sequence)
	d.used += took
	d.job.ShardsDone += o.count
	d.folded.Add(int64(o.count))
	if r.partial.Redelivered || o.again {
		d.job.Redelivered += o.count
		d.repeated.Add(int64(o.count))
		d.log.Info("folded a redelivered shard", zap.Int("chain", o.chain), zap.Int("round", o.round), zap.Int("shard", o.shard))
	}
	at, known := slices.BinarySearch(d.job.Vectors, r.partial.Vector)
	if !known && len(d.job.Vectors) < mostVectors {
		d.job.Vectors = slices.Insert(slices.Clip(d.job.Vectors), at, r.partial.Vector) // a copy, as the saver may have it
	}
}
