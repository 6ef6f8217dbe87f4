package timeline

import (
	"fmt"
	"reflect"
	"sort"
	"strconv"
	"strings"
	"unicode"
)

// What a person can take in.
const (
	longestArgument = 70
	longestOutcome  = 200
	mostChanges     = 3
	deepest         = 4
)

// An argument is a value that a call was given.
type argument struct {
	name, shown string
	value       reflect.Value
	before      []field
	partial     bool
}

// A field is a part of a value that a call could change.
type field struct{ path, text string }

func newArgument(name string, value interface{}) argument {
	a := argument{name: name, value: reflect.ValueOf(value)}
	text, isWhole := describe(a.value, longestArgument)
	if a.shown, a.partial = text, !isWhole; !isWhole {
		a.shown = name
	}
	a.before = fieldsOf(nil, name, a.value, 0)
	return a
}

// describeOutcome gives "returned 3, nil and set p.pos to 5". It is empty if there is too much to say, or nothing.
func describeOutcome(results []interface{}, arguments []argument) string {
	var returned, phrases []string
	for _, result := range results {
		text, isWhole := describe(reflect.ValueOf(result).Elem(), longestOutcome)
		if returned = append(returned, text); !isWhole {
			return ""
		}
	}
	for _, a := range arguments {
		before := map[string]string{}
		for _, f := range a.before {
			before[f.path] = f.text
		}
		for _, f := range fieldsOf(nil, a.name, a.value, 0) {
			if was, ok := before[f.path]; f.text == was || !ok && isZero[f.text] {
				continue
			} else if strings.HasSuffix(f.text, cut) || len(phrases) == mostChanges {
				return ""
			}
			phrases = append(phrases, "set `"+f.path+"` to `"+f.text+"`")
		}
	}
	if len(returned) > 0 {
		phrases = append([]string{"returned `" + strings.Join(returned, ", ") + "`"}, phrases...)
	}
	if outcome := strings.Join(phrases, " and "); len(outcome) <= longestOutcome {
		return outcome
	}
	return ""
}

// isZero has the texts that are no news in a field of something that the call has made.
var isZero = map[string]bool{"0": true, `""`: true, "nil": true, "false": true}

// fieldsOf adds what can be reached from a value to a list.
func fieldsOf(fields []field, path string, v reflect.Value, depth int) []field {
	const mostFields = 300
	for v = unwrapped(v); (v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface) && !v.IsNil(); {
		if depth >= deepest {
			break
		}
		v, depth = unwrapped(v.Elem()), depth+1
	}
	if _, isNamed := ownText(v); v.Kind() != reflect.Struct || isNamed {
		text, _ := describe(v, longestOutcome)
		return append(fields, field{path, text})
	}
	for i := 0; i < v.NumField() && len(fields) < mostFields; i++ {
		fields = fieldsOf(fields, path+"."+v.Type().Field(i).Name, v.Field(i), depth)
	}
	return fields
}

// unwrapped looks through a reflect.Value that the user's code holds.
func unwrapped(v reflect.Value) reflect.Value {
	if v.IsValid() && v.Type() == reflect.TypeOf(v) && v.CanInterface() {
		return v.Interface().(reflect.Value)
	}
	return v
}

// cut ends a text that is not whole.
const cut = "…"

// describe writes a value much as Go source would, less the fields that are zero.
func describe(v reflect.Value, room int) (_ string, isWhole bool) {
	p := &printer{room: room}
	if p.value(v, 0); p.isFull() {
		return p.text.String() + cut, false
	}
	return p.text.String(), true
}

type printer struct {
	text strings.Builder
	room int
}

func (p *printer) isFull() bool { return p.text.Len() > p.room }

func (p *printer) write(text string) { p.text.WriteString(text) }

func (p *printer) quote(text string) {
	if len(text) > p.room {
		text = text[:p.room]
	}
	p.write(strconv.Quote(text))
}

func (p *printer) value(v reflect.Value, depth int) {
	v = unwrapped(v)
	if text, ok := ownText(v); ok {
		p.write(text)
		return
	} else if depth > 2*deepest {
		p.room = -1
		return
	}
	switch kind := v.Kind(); {
	case isNil(v):
		p.write("nil")
	case kind == reflect.Pointer, kind == reflect.Interface:
		p.value(v.Elem(), depth+1)
	case kind == reflect.String:
		p.quote(v.String())
	case kind == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8:
		p.quote(string(v.Bytes()))
	case kind == reflect.Slice, kind == reflect.Array:
		p.list("[", "]", v.Len(), func(i int) { p.value(v.Index(i), depth+1) })
	case kind == reflect.Map:
		p.entries(v, depth)
	case kind == reflect.Struct:
		p.fields(v, depth)
	default:
		p.write(scalar(v))
	}
}

func (p *printer) list(open, end string, length int, item func(int)) {
	p.write(open)
	for i := 0; i < length && !p.isFull(); i++ {
		if i > 0 {
			p.write(", ")
		}
		item(i)
	}
	p.write(end)
}

func (p *printer) entries(v reflect.Value, depth int) {
	var entries []string
	for entry := v.MapRange(); entry.Next() && len(entries) <= p.room/4; {
		each := &printer{room: p.room}
		each.value(entry.Key(), depth+2)
		each.write(": ")
		if each.value(entry.Value(), depth+2); each.isFull() {
			p.room = -1
		}
		entries = append(entries, each.text.String())
	}
	sort.Strings(entries)
	p.list("{", "}", len(entries), func(i int) { p.write(entries[i]) })
}

func (p *printer) fields(v reflect.Value, depth int) {
	var set []int
	for i := 0; i < v.NumField(); i++ {
		if !v.Field(i).IsZero() {
			set = append(set, i)
		}
	}
	p.list(v.Type().Name()+"{", "}", len(set), func(i int) {
		p.write(v.Type().Field(set[i]).Name + ": ")
		p.value(v.Field(set[i]), depth+1)
	})
}

func isNil(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface, reflect.Slice, reflect.Map, reflect.Func, reflect.Chan:
		return v.IsNil()
	default:
		return !v.IsValid()
	}
}

func scalar(v reflect.Value) string {
	switch kind := v.Kind(); {
	case kind == reflect.Int32 && v.Type().PkgPath() == "" && v.Int() >= ' ' && unicode.IsPrint(rune(v.Int())):
		return strconv.QuoteRune(rune(v.Int()))
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case kind == reflect.Uint8 && v.Type().PkgPath() == "" && v.Uint() >= ' ' && v.Uint() < unicode.MaxASCII:
		return strconv.QuoteRune(rune(v.Uint()))
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	case v.CanFloat():
		return fmt.Sprint(v.Float())
	case kind == reflect.Bool:
		return strconv.FormatBool(v.Bool())
	case v.CanComplex():
		return fmt.Sprint(v.Complex())
	default:
		return kind.String()
	}
}

// ownText returns what an error or a value says of itself. The String method of a pointer may take
// a lock that the caller holds, so it is trusted only in a few standard packages.
func ownText(v reflect.Value) (text string, ok bool) {
	if isNil(v) || v.Kind() == reflect.Interface || !v.CanInterface() {
		return "", false
	}
	defer func() { _ = recover() }() // A value that is half made may have no text.
	switch value := v.Interface().(type) {
	case error:
		return "error(" + strconv.Quote(value.Error()) + ")", true
	case fmt.Stringer:
		if v.Kind() != reflect.Pointer || trusted[v.Type().Elem().PkgPath()] {
			return reflect.Indirect(v).Type().Name() + "(" + strconv.Quote(value.String()) + ")", true
		}
	}
	return "", false
}

var trusted = map[string]bool{"bytes": true, "math/big": true, "net/url": true, "reflect": true, "regexp": true}
