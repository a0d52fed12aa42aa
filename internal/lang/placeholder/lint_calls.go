package placeholder

import (
	"regexp"
	"strings"

	"github.com/expr-lang/expr/ast"
)

// This file has the linter's checks of functions.

func (l *linter) checkCall(name string, args []ast.Node) {
	if len(args) < 2 {
		return
	}
	second := args[1]
	if predicate, ok := second.(*ast.PredicateNode); ok {
		l.checkPredicate(name, args, predicate.Node)
		return
	}
	switch name {
	case "min", "max", "mean", "median":
		if key, isText := l.text(second); isText && len(args) == 2 {
			l.add(alwaysFails, name, "%s is text, and not a field. Write %s(%s, %s).", spell(second), name, spell(args[0]), fieldOf(key))
		}
	case "sort":
		l.checkOrder(args[0], second)
	case "take", "repeat":
		if l.isWritten(second, 0) {
			l.add(doesNothing, name, "With a count of 0, %s always gives an empty result.", name)
		}
	case "trim", "trimPrefix", "trimSuffix", "hasPrefix", "hasSuffix", "indexOf", "lastIndexOf":
		l.checkSearch(name, second)
	case "split", "splitAfter":
		l.checkSplit(name, args)
	case "replace":
		l.checkReplace(args)
	case "regexGroups":
		l.checkPattern(second)
	case "regexReplace":
		l.checkPattern(second)
		l.checkReplacement(args[len(args)-1])
	case "date":
		l.checkDate(args)
		l.checkLayoutParts(second)
	case "formatDate":
		l.checkLayoutParts(second)
	case "get":
		l.checkGet(args)
	}
}

// checkPredicate finds a key or a test that is the same for each element.
func (l *linter) checkPredicate(name string, args []ast.Node, predicate ast.Node) {
	if pointersIn(predicate) != nil || callsUUID(predicate) {
		return
	}
	value, isConstant := l.constants[predicate]
	text, isText := value.(string)
	ref := l.source.RefAt(predicate)
	var meant string
	switch kind := library[name].run.predicate; {
	case name == "reduce":
		meant = "#acc + #, " + spell(predicate)
	case isText && name == "sortBy" && len(args) == 2 && (text == "asc" || text == "desc"):
		meant = "#, " + spell(predicate)
	case isText && name == "sortBy" && len(args) == 2 && strings.HasPrefix(text, "-"):
		meant = fieldOf(text[1:]) + ", 'desc'"
	case isText && (kind != valuePredicate || name == "sum" || fieldName.MatchString(text)):
		meant = fieldOf(text)
	case kind == valuePredicate: // A list of equal values has its uses, and so has their sum.
		return
	case isConstant && kind == conditionPredicate:
		if _, isBool := value.(bool); isBool && l.interpolated {
			return
		}
		meant = equalityWith(predicate)
	case isConstant:
		meant = "#[" + spell(predicate) + "]"
	case ref != nil && ref.Root == RootItem && len(ref.Path) > 0:
		meant = fieldOf(strings.Join(ref.Path, "."))
	case kind == keyPredicate:
		meant = "#[" + spell(predicate) + "]"
	case readsItem(l.source, predicate):
		l.add(doesNothing, name, "%s reads the item, so it is the same for each element of %s. A field of the element starts with a dot.",
			spell(predicate), spell(args[0]))
		return
	default: // A test of the request alone keeps all elements or none, which may be what is wanted.
		return
	}

	if name == "sortBy" && len(args) > 2 {
		meant += ", " + spell(args[2])
	}
	advice := ""
	if isText && library[name].TakesCondition() {
		advice = " To look for that text, write # == " + spell(predicate) + "."
	}
	l.add(doesNothing, name, "%s is the same for each element. The element is #, and its field is .name: write %s(%s, %s).%s",
		spell(predicate), name, spell(args[0]), meant, advice)
}

// equalityWith writes the test that an element is like a constant. An object stands for some of its fields, as in lodash.
func equalityWith(constant ast.Node) string {
	object, isObject := constant.(*ast.MapNode)
	if !isObject || len(object.Pairs) == 0 {
		return "# == " + spell(constant)
	}
	var tests []string
	for _, node := range object.Pairs {
		pair := node.(*ast.PairNode)
		tests = append(tests, fieldOf(strings.Trim(spell(pair.Key), "'"))+" == "+spell(pair.Value))
	}
	return strings.Join(tests, " && ")
}

func callsUUID(node ast.Node) bool {
	return ast.Find(node, func(node ast.Node) bool { name, _ := callAt(node); return name == uuidFunction }) != nil
}

func readsItem(e Expression, node ast.Node) bool {
	return ast.Find(node, func(node ast.Node) bool { ref := e.RefAt(node); return ref != nil && ref.Root == RootItem }) != nil
}

var fieldName = regexp.MustCompile(`^\.?[\pL_][\pL\pN_-]*(?:\.[\pL\pN_-]+)*$`)

// fieldOf writes how a predicate reads the field that a text names.
func fieldOf(text string) string {
	if !fieldName.MatchString(text) || strings.Contains(text, "-") {
		return "#['" + text + "']"
	}
	return "." + strings.TrimPrefix(text, ".")
}

// checkOrder finds a field's name in the place of the order of sort.
func (l *linter) checkOrder(list, order ast.Node) {
	text, _ := l.text(order)
	lower := strings.ToLower(text)
	if fieldName.MatchString(text) && !strings.HasPrefix(lower, "asc") && !strings.HasPrefix(lower, "desc") {
		l.add(alwaysFails, "sort", "sort takes only 'asc' or 'desc' there. To sort by a field, write sortBy(%s, %s).", spell(list), fieldOf(text))
	}
}

// patternSyntax matches what only a regular expression is likely to hold: a class such as \d or [a-z], or JavaScript's /…/g.
var patternSyntax = regexp.MustCompile(`\\[dsw]\*|\\[dsw]\+|^\\[dsw]$|\[\^?(?:0-9|a-z|A-Z)|^/.+/gi?$`)

// checkSearch checks the text that a function or an operator looks for.
func (l *linter) checkSearch(name string, part ast.Node) {
	text, _ := l.text(part)
	switch {
	case l.isWritten(part, "") && name != "split" && name != "splitAfter" && name != "replace":
		l.add(doesNothing, name, "With empty text to look for, %s does nothing. To ask for empty text, write == ''.", name)
	case patternSyntax.MatchString(text):
		l.add(doesNothing, name, "%s looks for %s as it stands, and not as a pattern. "+
			"Use matches, regexGroups or regexReplace, with no slashes around the pattern.", name, spell(part))
	}
}

func (l *linter) checkSplit(name string, args []ast.Node) {
	l.checkSearch(name, args[1])
	if len(args) > 2 && (l.isWritten(args[2], 0) || l.isWritten(args[2], 1)) {
		l.add(doesNothing, name, "The last part holds all the rest, so with a limit of %s nothing is split. "+
			"For the first part, write %s(%s, %s)[0].", spell(args[2]), name, spell(args[0]), spell(args[1]))
	}
}

func (l *linter) checkReplace(args []ast.Node) {
	l.checkSearch("replace", args[1])
	old, isText := l.text(args[1])
	switch {
	case len(args) > 3 && l.isWritten(args[3], 0):
		l.add(doesNothing, "replace", "With a count of 0, replace changes nothing. To replace all, leave the count out.")
	case len(args) > 2 && isText && l.isWritten(args[2], old):
		l.add(doesNothing, "replace", "This replaces %s by itself.", spell(args[1]))
	}
}

// slashedPattern matches a regular expression as JavaScript writes it. A path such as /users/ is not taken for one.
var slashedPattern = regexp.MustCompile(`^/(?:(\^.*|.*[^\\]\$)/([gims]*)|(.+)/(g|i|gi|ig|gm))$`)

func (l *linter) checkPattern(pattern ast.Node) {
	text, _ := l.text(pattern)
	match := slashedPattern.FindStringSubmatch(text)
	if match == nil {
		return
	}
	meant := match[1] + match[3]
	if flags := strings.ReplaceAll(match[2]+match[4], "g", ""); flags != "" {
		meant = "(?" + flags + ")" + meant
	}
	l.add(doesNothing, text, "The slashes of %s are looked for too. Write %s.", spell(pattern), spell(&ast.StringNode{Value: meant}))
}

// foreignGroup matches how JavaScript names the whole match, and how Python and sed name a group.
var foreignGroup = regexp.MustCompile(`(?:^|[^$])\$&|\\[1-9]`)

func (l *linter) checkReplacement(replacement ast.Node) {
	if text, _ := l.text(replacement); foreignGroup.MatchString(text) {
		l.add(doesNothing, "regexReplace", "%s is written out as it stands. The whole match is $0, and the first group $1.", spell(replacement))
	}
}

// checkGroup finds an index into the result of regexGroups that its pattern never fills.
func (l *linter) checkGroup(n *ast.MemberNode) {
	name, args := callAt(n.Node)
	index, isIndex := l.constants[n.Property].(int)
	if name != "regexGroups" || !isIndex || len(args) < 2 {
		return
	}
	text, isText := l.text(args[1])
	pattern, err := regexp.Compile(text)
	switch {
	case !isText || err != nil:
	case strings.Join(pattern.SubexpNames(), "") != "":
		l.add(doesNothing, name, "A pattern with named groups gives an object, so [%d] is always null. Read the group by its name.", index)
	case index > pattern.NumSubexp():
		l.add(doesNothing, name, "The pattern has no group %d, so this is always null. The whole match is [0].", index)
	}
}

// checkDate checks the layout and the time zone of date(text, layout, zone).
func (l *linter) checkDate(args []ast.Node) {
	for i, arg := range args {
		text, isText := l.text(arg)
		switch _, isConstant := l.constants[arg]; {
		case i == 1 && isText && !isLayout(text):
			l.add(alwaysFails, "date", "date fails in every request: %s.", errLayout)
		case i == 2 && isText:
			if _, err := asZone(text); err != nil {
				l.add(alwaysFails, "date", "date fails in every request: %s.", err)
			}
		case i > 0 && isConstant && !isText:
			l.add(alwaysFails, "date", "date fails in every request: %s.", usages["date"])
		}
	}
}

// strayLayoutPart matches a year other than 2006, and the letters by which other languages name the parts of a date.
var strayLayoutPart = regexp.MustCompile(`\b(?:19\d\d|200[0-57-9]|20[1-9]\d|MM|DD|dd|HH|hh|mm|ss)\b`)

// checkLayoutParts finds a layout that is right only in part. One that is all wrong is an error of its own.
func (l *linter) checkLayoutParts(layout ast.Node) {
	text, _ := l.text(layout)
	if part := strayLayoutPart.FindString(text); part != "" && isLayout(text) {
		l.add(doesNothing, part, "'%s' is no part of a layout: %s.", part, errLayout)
	}
}

// checkGet finds the path of lodash's get, which is one key here.
func (l *linter) checkGet(args []ast.Node) {
	key, _ := l.text(args[1])
	if strings.Contains(key, ".") && fieldName.MatchString(key) {
		l.add(doesNothing, "get", "get takes one key, and not a path. Write %s.%s, or %[1]s['%[2]s'] for a key with a dot in it.",
			spell(args[0]), key)
	}
}
