package engine

import "slices"

// queue holds the nodes that are ready to run, oldest first.
type queue struct {
	nodes  []*Node
	head   int
	passed int // times in a row that the oldest was passed over
}

func (q *queue) len() int { return len(q.nodes) - q.head }

func (q *queue) push(n *Node) {
	if q.head > 0 && len(q.nodes) == cap(q.nodes) {
		q.nodes, q.head = q.nodes[:copy(q.nodes, q.nodes[q.head:])], 0
	}
	q.nodes = append(q.nodes, n)
}

// pop prefers a ripe node among the oldest few. Every so often it takes the oldest whatever
// its state, so that a trickle is not kept waiting by a flood.
func (q *queue) pop() *Node {
	const looked, patience = 16, 64
	if q.len() == 0 {
		return nil
	}
	oldest := q.nodes[q.head:min(q.head+looked, len(q.nodes))]
	if i := slices.IndexFunc(oldest, (*Node).ripe); i > 0 && q.passed < patience {
		n := oldest[i]
		copy(oldest[1:], oldest[:i])
		oldest[0] = n
		q.passed++
	} else {
		q.passed = 0
	}
	q.head++
	return oldest[0]
}

// take removes n, which was pushed lately, and returns it. It returns nil if n is not there.
func (q *queue) take(n *Node) *Node {
	for i := len(q.nodes) - 1; n != nil && i >= q.head; i-- {
		if q.nodes[i] == n {
			q.nodes = slices.Delete(q.nodes, i, i+1)
			return n
		}
	}
	return nil
}
