package cluster

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/messages"
)

// A place is a shard in a job.
type place struct {
	chain int // by its first part
	round int
	shard int
}

// A block is the shards of one task: a subtree of their round's fold, from a place on.
type block struct {
	place
	count int
}

// anyBlock matches the tokens of every block.
const anyBlock = "*.*.*.*"

// tokens end the subjects of the block's task and of its sums.
func (b block) tokens() string {
	return join(strconv.Itoa(b.chain), strconv.Itoa(b.round), strconv.Itoa(b.shard), strconv.Itoa(b.count))
}

// blockOf reads the end of such a subject.
func blockOf(subject string) (b block, ok bool) {
	fields := []*int{&b.chain, &b.round, &b.shard, &b.count}
	tokens := strings.Split(subject, ".")
	if len(tokens) < len(fields) {
		return block{}, false
	}
	for i, token := range tokens[len(tokens)-len(fields):] {
		number, err := strconv.Atoi(token)
		if err != nil {
			return block{}, false
		}
		*fields[i] = number
	}
	return b, true
}

type orderState int

const (
	unsent orderState = iota // or lost
	out                      // queued or running
	stored                   // its sums wait in the store
)

// An order is a block on its way from the coordinator to a worker and back.
type order struct {
	block
	state    orderState
	sequence uint64 // of its sums, once they are stored
	lane     lane
	position int       // the slots that the job had filled in that lane before it, finished or not
	since    time.Time // when it began to run, or its last spare was sent; zero while it is queued
	spares   int
	again    bool // it has been out before
	gathered bool // the coordinator has made it of smaller ones
}

// savedChain is a chain as a checkpoint holds it.
type savedChain struct {
	First, Parts int
	Step         rounds.Step
	Planned      bool           // false while Step holds only the first state
	Index        int            // of its present round, or else of its next
	From         float64        // the share of its work that was done before that round
	Shards       int            // in the earlier rounds
	Input        *messages.Blob // of the present round, in place of Step's; nil until it is stored
	Nodes        []savedNode    // the present round's fold so far
}

type savedNode struct {
	Shards int
	Sums   []byte
}

func (c *savedChain) ended() bool { return c.Planned && c.Step.Ends() }

// savedShards is how much of the present round Nodes cover.
func (c *savedChain) savedShards() (shards int) {
	for _, node := range c.Nodes {
		shards += node.Shards
	}
	return shards
}

// bytes is the room that it takes in memory and in a checkpoint.
func (c *savedChain) bytes() int {
	const overhead = 1 << 10 // so that tiny chains are bounded too
	size := overhead + len(c.Step.State) + len(c.Step.Output)
	if c.Step.Round != nil {
		size += len(c.Step.Round.Input)
	}
	if c.Input != nil {
		size += len(c.Input.Inline)
	}
	for _, node := range c.Nodes {
		size += len(node.Sums)
	}
	return size
}

// A chain is a sequence of rounds under way.
type chain struct {
	savedChain
	busy bool // it has a turn, which alone may touch the tree

	// The present round.
	tree    *rounds.Tree // nil until it has been read from Nodes
	nodes   int          // in the tree
	folded  int          // shards in the tree
	orders  []*order     // the blocks that follow those, without a gap
	next    int          // the first shard after those
	unsaved []receipt    // the sums that are in the tree but not in Nodes
	savedAt time.Time

	ungatherable bool // gathering its blocks has failed
}

func newChain(saved savedChain) *chain {
	folded := saved.savedShards()
	return &chain{savedChain: saved, folded: folded, next: folded, savedAt: time.Now()}
}

func (c *chain) at(shard int) place { return place{c.First, c.Index, shard} }

func (c *chain) progress() float64 {
	round := c.Step.Round
	switch {
	case c.ended():
		return 1
	case round == nil:
		return c.From
	}
	return c.From + (round.Share-c.From)*float64(c.folded)/float64(round.Shards)
}

// chainOf gives the chain that starts at a part, or nil.
func (d *driver) chainOf(first int) *chain {
	i, found := slices.BinarySearchFunc(d.chains, first, func(c *chain, first int) int { return cmp.Compare(c.First, first) })
	if !found {
		return nil
	}
	return d.chains[i]
}

// orderOf gives the order of a block that is yet to be folded, or nil.
func (d *driver) orderOf(b block) *order {
	c := d.chainOf(b.chain)
	if c == nil {
		return nil
	}
	i, found := slices.BinarySearchFunc(c.orders, b.shard, func(o *order, shard int) int { return cmp.Compare(o.shard, shard) })
	if !found || c.orders[i].block != b {
		return nil
	}
	return c.orders[i]
}

// upcoming reports whether the driver has yet to reach a place.
func (d *driver) upcoming(p place) bool {
	c := d.chainOf(p.chain)
	if c == nil {
		return p.chain >= d.begun
	}
	return !c.ended() && (p.round > c.Index || p.round == c.Index && p.shard >= c.next)
}
