package crossing

import (
	"slices"
	"strconv"
	"strings"
)

// writeUse writes a node's call as a call block, and has the node's own block use it.
func (w *configWriter) writeUse(b *block, n *node) {
	call, in := w.useNewCall(b, n.name+"_call", w.inputsOf(n))
	if n.named.layered {
		call.setText("when", n.when)
		call, in = w.useNewCall(call, n.name+"_base", in)
	}
	w.writeCall(call, n, in)
	if n.named.overridden && n.timeout != "" {
		call.setText("timeout", "1ms")
		b.setText("timeout", n.timeout)
	} else {
		call.setText("timeout", n.timeout)
	}
	if n.named.holdsMappings && !slices.ContainsFunc(n.mappings, namesBackend) {
		w.writeMappings(call, n)
	} else {
		w.writeMappings(b, n)
	}
}

// useNewCall adds a call block, to which user passes its inputs. It returns that block, and how it reads them.
func (w *configWriter) useNewCall(user *block, name string, outer inputs) (*block, inputs) {
	user.setText("use", name)
	var params []string
	pass := func(param, expression string) string {
		if expression == "" {
			return ""
		}
		params = append(params, strconv.Quote(param))
		user.setMember("with", param, placeholder(expression))
		return "param." + param
	}
	inner := inputs{key: pass("key", outer.key), note: pass("note", outer.note), ids: pass("ids", outer.ids)}

	call := &block{kind: "call", labels: []string{name}}
	call.set("params", "["+strings.Join(params, ", ")+"]")
	w.file.blocks = append(w.file.blocks, call)
	return call, inner
}

// namesBackend reports whether a mapping, or one inside it, names a backend. A call block cannot hold such a mapping.
func namesBackend(m *node) bool {
	return m.dependsOn != "" || slices.ContainsFunc(m.mappings, namesBackend)
}
