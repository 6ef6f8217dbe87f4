package generated_test

import (
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"testsearch/internal/codetree"
	"testsearch/internal/codetree/loader"
	"testsearch/internal/project/testmod"
	"testsearch/internal/triage/generated"
)

func TestEachGeneratorsFileLeadsToItsRecipe(t *testing.T) {
	archive, err := os.ReadFile("testdata/module.txtar")
	require.NoError(t, err)
	dir := testmod.Write(t, string(archive))
	tree, err := loader.Load(t.Context(), testmod.Go(t, dir), nil)
	require.NoError(t, err)
	module := generated.In(os.DirFS(dir), func() *codetree.Tree { return tree })

	for file, want := range map[string]string{
		"mocks/store.go": "mockgen, store/store.go, ., [go generate ./store]",
		"mocks/clock.go": "mockgen, store/clock.go, store, " +
			"[mockgen -source=clock.go -destination=../mocks/clock.go]",
		"mocks/conn.go":           "mockgen, net, ., [make mock]",
		"mocks/orphan.go":         "mockgen, , ., []",
		"mocks/Mailer.go":         "mockery, mail/mail.go, ., [mockery]",
		"mail/mailfakes/queue.go": "counterfeiter, mail/queue.go, ., [go generate ./mail]",
		"db/sqlc/account.sql.go":  "sqlc, db/query/account.sql, db, [sqlc generate]",
		"pb/user.pb.go":           "protoc-gen-go, proto/user.proto, ., [make proto]",
		"pill/pill_string.go":     "stringer, pill/pill.go, pill, [stringer -type=Pill]",
		"pill/table.go":           "gen.go, pill/doses.csv, ., [go generate ./pill]",
	} {
		r := module.RecipeOf(file, 1)
		require.NotNil(t, r, file)
		assert.Equal(t, want, fmt.Sprintf("%s, %s, %s, %v", r.Tool, r.Source, r.Dir, r.Command), file)
	}
	for _, file := range []string{"store/store.go", "gone.go", "../outside.go", "Makefile", ""} {
		assert.Nil(t, module.RecipeOf(file, 1), file)
	}
}
