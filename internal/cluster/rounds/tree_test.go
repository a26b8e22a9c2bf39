package rounds

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// bracket folds blocks of these sizes into a text that shows the order of every merge.
func bracket(first int, blocks ...int) *string {
	tree := Tree{Merge: func(into, next Sums) error {
		*into.(*string) = fmt.Sprintf("(%s %s)", *into.(*string), *next.(*string))
		return nil
	}}
	for _, count := range blocks {
		sums := new(fmt.Sprint(first))
		if count > 1 {
			sums = bracket(first, singles(count)...)
		}
		_ = tree.Add(count, sums)
		first += count
	}
	total, _ := tree.Total()
	return total.(*string)
}

func singles(count int) []int {
	blocks := make([]int, count)
	for i := range blocks {
		blocks[i] = 1
	}
	return blocks
}

func TestEveryCutIntoBlocksFoldsAlike(t *testing.T) {
	if got, want := *bracket(0, singles(7)...), "(((0 1) (2 3)) ((4 5) 6))"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	dice := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		shards := 1 + dice.IntN(70)
		var blocks []int
		for first := 0; first < shards; {
			if count := 1 + dice.IntN(shards-first); IsBlock(first, count, shards) {
				blocks = append(blocks, count)
				first += count
			}
		}
		if got, want := *bracket(0, blocks...), *bracket(0, singles(shards)...); got != want {
			t.Fatalf("the blocks %v give %s, want %s", blocks, got, want)
		}
	}
}
