package flowfile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"

	"github.com/flowrun-dsp/flowrun/internal/runtime/block"
	"github.com/flowrun-dsp/flowrun/internal/text/suggest"
)

// maxExpressionCost bounds the work of a whole flow's expressions to about a second. Each
// character costs one, as does each eight members of a list that it reads, builds or yields.
const maxExpressionCost = 1 << 20

// builtins leaves out whatever loops, or reads the clock.
var builtins = []string{"abs", "ceil", "floor", "round", "min", "max", "sum", "len", "int", "float", "string", "concat"}

var functions = map[string]func(float64) float64{
	"sqrt": math.Sqrt, "log10": math.Log10, "log2": math.Log2, "exp": math.Exp, "sin": math.Sin, "cos": math.Cos,
}

// evaluator computes ${…} over the vars of one flow.
type evaluator struct {
	vars map[string]Value
	cost *int
	read *causes // of the vars that compute has read so far
}

// cut splits text at its first ${…}. "$${" is a plain "${".
func cut(text string) (before, code, after string, found bool, err error) {
	before, rest, found := strings.Cut(text, "${")
	if !found {
		return text, "", "", false, nil
	}
	if strings.HasSuffix(before, "$") {
		more, code, after, found, err := cut(rest)
		return before + "{" + more, code, after, found, err
	}
	var quote byte
	for i := range len(rest) {
		switch c := rest[i]; {
		case quote == 0 && c == '}':
			return before, strings.TrimSpace(rest[:i]), rest[i+1:], true, nil
		case quote == 0 && (c == '\'' || c == '"'):
			quote = c
		case c == quote && rest[i-1] != '\\':
			quote = 0
		}
	}
	return "", "", "", false, fmt.Errorf("%s opens ${ and does not close it; add the }", block.Show(text))
}

func wholeExpression(text string) (code string, whole bool) {
	before, code, after, found, _ := cut(text)
	return code, found && before == "" && after == ""
}

// value evaluates what stands at a place. A var passed on as it is keeps the place that
// supplied it, so that an error names what the user wrote.
func (e evaluator) value(written any, at Place) (Value, error) {
	if text, ok := written.(string); ok && len(text) <= MaxStringBytes {
		if code, whole := wholeExpression(text); whole && e.vars[code].V != nil {
			if err := e.charge(length(e.vars[code].V) / 8); err != nil {
				return Value{}, at.Errorf("%v", err)
			}
			return e.vars[code], nil
		}
	}
	v, from, err := e.compute(written)
	at.from = from
	if err != nil {
		return Value{}, at.Errorf("%s: %v", at.key[len(at.key)-1], err)
	}
	return Value{v, at}, nil
}

// compute evaluates a value, and tells which settings went into it.
func (e evaluator) compute(written any) (any, causes, error) {
	e.read = new(causes)
	v, err := e.expand(written)
	return v, *e.read, err
}

func (e evaluator) expand(written any) (any, error) {
	if err := errors.Join(checkSize(written), e.charge(length(written)/8)); err != nil {
		return nil, err
	}
	switch written := written.(type) {
	case string:
		if code, whole := wholeExpression(written); whole {
			return e.run(code)
		}
		return e.interpolate(written)
	case []any:
		list := make([]any, len(written))
		for i := range list {
			var err error
			if list[i], err = e.expand(written[i]); err != nil {
				return nil, err
			}
		}
		return list, nil
	}
	return written, nil
}

func (e evaluator) interpolate(text string) (string, error) {
	var result strings.Builder
	for {
		before, code, after, found, err := cut(text)
		result.WriteString(before)
		if err != nil || !found {
			return result.String(), errors.Join(err, checkSize(result.String()))
		}
		v, err := e.run(code)
		if err != nil {
			return "", err
		}
		fmt.Fprint(&result, v)
		text = after
		if result.Len() > MaxStringBytes {
			text = ""
		}
	}
}

func length(v any) int {
	if r := reflect.ValueOf(v); r.Kind() == reflect.Slice {
		return r.Len()
	}
	return 0
}

func checkSize(v any) error {
	if text, _ := v.(string); len(text) > MaxStringBytes || length(v) > MaxListLength {
		return fmt.Errorf("the value is too long; shorten it to %d bytes of text, or %d members of a list", MaxStringBytes, MaxListLength)
	}
	return nil
}

func (e evaluator) charge(cost int) error {
	*e.cost += cost
	if *e.cost > maxExpressionCost {
		return errors.New("the flow's expressions and lists cost more than the limit; use fewer or shorter ones")
	}
	return nil
}

// survey finds the vars that an expression reads, and what it may not use.
type survey struct {
	evaluator
	env  map[string]any
	work int
	err  error
}

func (s *survey) Visit(node *ast.Node) {
	switch n := (*node).(type) {
	case *ast.IdentifierNode:
		v, isVar := s.vars[n.Value]
		switch {
		case isVar:
			s.env[n.Value] = v.V
			s.work += length(v.V) / 8
		case n.Value == "pi":
			s.env[n.Value] = math.Pi
		case functions[n.Value] != nil:
			s.env[n.Value] = func(x any) (float64, error) {
				v, err := block.Float.Convert(x)
				number, _ := v.(float64)
				return functions[n.Value](number), err
			}
		case n.Value == "was_set":
			s.env[n.Value] = s.wasSet
		case typeFunctions[n.Value] != nil:
			s.env[n.Value] = typeFunctions[n.Value]
		case s.err == nil:
			known := slices.Collect(maps.Keys(s.vars))
			s.err = fmt.Errorf("there is no var %q; %s", n.Value, suggest.Fix(n.Value, known))
		}
	case *ast.BinaryNode:
		if n.Operator == ".." {
			s.work += MaxListLength / 64
		}
		if n.Operator == "matches" {
			s.err = errors.New("patterns are not allowed; use ==, in, contains or startsWith")
		}
	case *ast.BuiltinNode:
		if !slices.Contains(builtins, n.Name) {
			s.err = fmt.Errorf("there is no function %q; %s", n.Name, suggest.Fix(n.Name, slices.AppendSeq(slices.Clone(builtins), maps.Keys(functions))))
		}
	case *ast.VariableDeclaratorNode, *ast.MapNode:
		s.err = errors.New("let and tables are not allowed; declare a var")
	}
}

// wasSet tells whether a var's value comes from the user's settings.
func (e evaluator) wasSet(name string) (bool, error) {
	v, isVar := e.vars[name]
	if !isVar {
		return false, fmt.Errorf("there is no var %q; %s", name, suggest.Fix(name, slices.Collect(maps.Keys(e.vars))))
	}
	return len(v.At.from.given()) > 0, nil
}

// noteRead is the function that a tracer puts in. No var can have its name.
const noteRead = "$read"

// tracer turns each var x that has causes into noteRead("x") ? x : x, so that a branch that is not taken reads nothing.
// The expression keeps its types, which a plain call would lose.
type tracer struct{ evaluator }

func (t tracer) Visit(node *ast.Node) {
	name, ok := (*node).(*ast.IdentifierNode)
	if !ok || len(t.vars[name.Value].At.from) == 0 {
		return
	}
	call := &ast.CallNode{Callee: &ast.IdentifierNode{Value: noteRead}, Arguments: []ast.Node{&ast.StringNode{Value: name.Value}}}
	ast.Patch(node, &ast.ConditionalNode{Cond: call, Exp1: name, Exp2: name})
}

func (t tracer) note(name string) bool {
	*t.read = t.read.with(t.vars[name].At.from)
	return true
}

func (e evaluator) run(code string) (v any, err error) {
	defer func() {
		if located := (*file.Error)(nil); errors.As(err, &located) {
			err = errors.New(located.Message)
		}
		if err != nil {
			err = fmt.Errorf("in ${%.60s}: %w", code, err)
		}
	}()
	if len(code) > MaxExpressionLen {
		return nil, fmt.Errorf("an expression may have %d characters at most; move parts of it into vars", MaxExpressionLen)
	}
	tree, err := parser.Parse(code)
	if err != nil {
		return nil, err
	}
	s := &survey{evaluator: e, env: map[string]any{}, work: len(code)}
	ast.Walk(&tree.Node, s)
	if err := cmp.Or(s.err, e.charge(s.work)); err != nil {
		return nil, err
	}
	s.env[noteRead] = tracer{e}.note
	program, err := expr.Compile(code, expr.Env(s.env), expr.Optimize(false), expr.Patch(tracer{e}))
	if err != nil {
		return nil, err
	}
	machine := vm.VM{MemoryBudget: 2 * MaxListLength}
	v, err = machine.Run(program, s.env)
	if err != nil && strings.Contains(err.Error(), "memory budget") { // the library has no type for it
		return nil, fmt.Errorf("a list may have %d members at most; use a shorter range", MaxListLength)
	}
	if err != nil {
		return nil, err
	}
	if v == nil {
		return nil, errors.New("it has no value")
	}
	return v, cmp.Or(checkSize(v), e.charge(length(v)/8))
}
