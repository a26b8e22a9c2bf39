package cluster

import (
	"context"
	"errors"
	"slices"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/messages"
)

// gatherFrom is how many blocks must wait behind a late one before they are gathered. Fewer are soon folded.
const gatherFrom = 32

// gatherable finds stored blocks in a row, of at most so many, that make up one larger block.
func gatherable(orders []*order, shards, most int) (from, to int) {
	waiting := 0
	for _, o := range orders {
		if o.state == stored {
			waiting++
		}
	}
	for ; waiting >= gatherFrom && from < len(orders); from++ {
		count := 0
		for i, o := range orders[from:min(from+most, len(orders))] {
			if o.state != stored {
				break
			}
			count += o.count
			if i >= max(most/2, 1) && rounds.IsBlock(orders[from].shard, count, shards) {
				to = from + i + 1
			}
		}
		if to > 0 {
			return from, to
		}
	}
	return 0, 0
}

// gatherTurn folds some of the sums that wait behind a late block, and stores them again as one.
// So the coordinator has little left to do when that block comes, and holds nothing meanwhile.
func (d *driver) gatherTurn(c *chain, from, to int) turn {
	key, kind := d.job.Key, c.Step.Round.Kind
	var blocks []block
	whole := block{place: c.orders[from].place}
	for _, o := range c.orders[from:to] {
		blocks = append(blocks, o.block)
		whole.count += o.count
	}
	return func(ctx context.Context) (func() error, error) {
		readings, sequence, err := d.gather(ctx, key, kind, blocks, whole)
		return func() error {
			if err != nil {
				c.ungatherable = true
				return nil //nolint:nilerr // the fold meets the same in its turn, or never needed this
			}
			for i, r := range readings {
				d.note(c.Step.Round, c.orders[from+i], r)
				d.covered = append(d.covered, r.receipt)
			}
			c.orders = slices.Replace(c.orders, from, to, &order{block: whole, state: stored, sequence: sequence, gathered: true})
			return nil
		}, nil
	}
}

func (d *driver) gather(ctx context.Context, key, kind string, blocks []block, whole block) (readings []reading, sequence uint64, err error) {
	fold, err := guard(ctx, d.log, func() (rounds.Fold, error) { return d.workload.Fold(kind) })
	if err != nil {
		return nil, 0, err
	}
	readings = d.readAll(ctx, key, blocks, fold)
	partial := messages.Partial{Round: whole.round, Shard: whole.shard, Vector: readings[0].partial.Vector}
	for _, r := range readings {
		err = errors.Join(err, r.err)
		partial.Micros += r.partial.Micros
	}
	if err != nil {
		return nil, 0, err
	}
	packed, err := guard(ctx, d.log, func() ([]byte, error) {
		tree := rounds.Tree{Merge: fold.Merge}
		for i, final := 0, false; i < len(readings) && !final; i++ {
			final = fold.Final(readings[i].sums)
			if err := tree.Add(blocks[i].count, readings[i].sums); err != nil {
				return nil, err
			}
		}
		return packTotal(fold, &tree)
	})
	if err != nil {
		return nil, 0, err
	}
	sequence, err = d.store.putSums(ctx, key, whole, &partial, packed)
	return readings, sequence, err
}

func packTotal(fold rounds.Fold, tree *rounds.Tree) ([]byte, error) {
	total, err := tree.Total()
	if err != nil {
		return nil, err
	}
	return fold.Pack(total)
}
