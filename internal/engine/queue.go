package engine

import "slices"

// queue holds the nodes that are ready to run, oldest first.
type queue struct {
	nodes []*Node
	head  int
}

func (q *queue) len() int { return len(q.nodes) - q.head }

func (q *queue) push(n *Node) {
	if q.head > 0 && len(q.nodes) == cap(q.nodes) {
		q.nodes, q.head = q.nodes[:copy(q.nodes, q.nodes[q.head:])], 0
	}
	q.nodes = append(q.nodes, n)
}

func (q *queue) pop() *Node {
	if q.len() == 0 {
		return nil
	}
	q.head++
	return q.nodes[q.head-1]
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
