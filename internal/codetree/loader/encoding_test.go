package loader

import (
	"math/rand"
	"reflect"
	"testing"
	"testing/quick"

	"testsearch/internal/codetree"

	"github.com/stretchr/testify/require"
)

// Every field gets random values, so one that the coder does not know fails this.
func TestAnOutlineSurvivesItsEncoding(t *testing.T) {
	random := rand.New(rand.NewSource(1))
	var fill func(v reflect.Value)
	fill = func(v reflect.Value) {
		switch v.Kind() {
		case reflect.Struct:
			for _, field := range v.Fields() {
				fill(field)
			}
		case reflect.Slice:
			for i := range random.Intn(4) {
				v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
				fill(v.Index(i))
			}
		default:
			value, ok := quick.Value(v.Type(), random)
			require.True(t, ok, v.Type())
			v.Set(value)
		}
	}
	for range 100 {
		o := &codetree.Outline{}
		fill(reflect.ValueOf(o).Elem())
		require.Equal(t, o, decodeOutline(encodeOutline(o)))
	}
}
