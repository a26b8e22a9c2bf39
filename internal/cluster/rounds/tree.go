package rounds

import "math/bits"

// A Tree folds a round's sums in pairs, then pairs of pairs, and so on. Its shape depends on the
// number of shards alone. So a block of shards can be folded anywhere and then added as one, and the
// total has the same bits however the round was cut into blocks.
type Tree struct {
	Merge func(into, next Sums) error
	Nodes []Node // the subtrees that still lack a sibling, largest first
}

// A Node is the sums of some shards in a row.
type Node struct {
	Shards int
	Sums   Sums
}

// IsBlock reports whether some shards of a round make up a subtree: a power of two of them from a
// multiple of that, or what is left of such a run at the round's end.
func IsBlock(first, count, shards int) bool {
	if first < 0 || count < 1 || count > shards-first {
		return false
	}
	whole := 1 << bits.Len(uint(count-1))
	return first%whole == 0 && (count == whole || first+count == shards)
}

// Add takes the next block, and owns its sums from then on.
func (t *Tree) Add(shards int, sums Sums) error {
	t.Nodes = append(t.Nodes, Node{shards, sums})
	for n := len(t.Nodes); n > 1 && t.Nodes[n-2].Shards == t.Nodes[n-1].Shards; n-- {
		if err := t.mergeLast(); err != nil {
			return err
		}
	}
	return nil
}

// Total ends the fold. It needs at least one block.
func (t *Tree) Total() (Sums, error) {
	for len(t.Nodes) > 1 {
		if err := t.mergeLast(); err != nil {
			return nil, err
		}
	}
	return t.Nodes[0].Sums, nil
}

func (t *Tree) mergeLast() error {
	last := len(t.Nodes) - 1
	left, right := &t.Nodes[last-1], t.Nodes[last]
	t.Nodes[last] = Node{}
	t.Nodes = t.Nodes[:last]
	left.Shards += right.Shards
	return t.Merge(left.Sums, right.Sums)
}
