package cluster

import (
	"context"
	"errors"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
)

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
	readings := d.readAll(ctx, f.key, f.blocks, fold)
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
		o := c.orders[i]
		d.note(c.Step.Round, o, r)
		d.job.ShardsDone += o.count
		d.folded.Add(int64(o.count))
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

// note learns from a block that has been read, and adds it to the job's figures.
func (d *driver) note(round *rounds.Round, o *order, r reading) {
	const mostVectors = 8 // more levels than there are, so only junk is cut off
	d.lastSeen = max(d.lastSeen, r.sequence)
	if o.gathered { // its parts have been noted
		return
	}
	took := time.Duration(r.partial.Micros) * time.Microsecond
	d.forecasts.learn(round, r.bytes, took/time.Duration(o.count))
	d.used += took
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
