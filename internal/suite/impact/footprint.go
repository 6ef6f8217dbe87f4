package impact

import (
	"bytes"
	"cmp"
	"maps"
	"path"
	"slices"

	"testsearch/internal/codetree"
	"testsearch/internal/history"
	"testsearch/internal/variant/activity"
	"testsearch/internal/variant/protocol"
)

// A node is a declaration, with what it brings into a footprint.
type node struct {
	symbol *codetree.Symbol
	inputs []*history.Input   // when it is named; a function's body counts only where it ran
	uses   []*codetree.Symbol // the module's declarations that it names
	shares []string
	ports  []string // that it spells out
	traits traits

	named, ran int // the last walk in which it was
}

// traits are the ways in which code gets at things that we do not see.
type traits uint16

const (
	seesLayout traits = 1 << iota
	reportsLayout
	readsEnvironment
	startsProcess
	dials
	listens
	primes
	opensPort   // other than through httptest, which is sure to pick a free one
	uncontained // it may leave a mark that another process could notice
)

func (t traits) has(some traits) bool { return t&some != 0 }

func (t *traits) addIf(condition bool, more traits) {
	if condition {
		*t |= more
	}
}

func (t traits) reachOut() bool { return t.has(startsProcess) || t.has(dials) && !t.has(listens) }

func (t traits) areContained() bool { return !t.reachOut() && !t.has(uncontained) }

func (a *Analysis) nodeOf(symbol *codetree.Symbol) *node {
	if n := a.nodes[symbol]; n != nil {
		return n
	}
	f, s := symbol.File, a.scopeOf(symbol.File)
	n, name := &node{symbol: symbol}, blockName(f, symbol.Block)
	if a.nodes[symbol] = n; isFunction(symbol) {
		name += signatureSuffix
	}
	n.inputs = []*history.Input{s.fact(name)}
	for _, pattern := range s.embeds[symbol] {
		n.inputs = append(n.inputs, a.input(history.InputEmbed, path.Join(f.Package.Dir, pattern)))
	}
	src := s.sources[f]
	if src == nil {
		return n
	}
	if s.variables[symbol].holds == reference {
		n.shares = append(n.shares, stateOf(symbol))
	}
	text := src.text(symbol)
	n.traits.addIf(bytes.Contains(text, []byte(".go:")), seesLayout)
	for _, match := range fixedPort.FindAllSubmatch(text, -1) {
		n.ports = append(n.ports, portPrefix+string(match[1]))
	}
	for _, r := range symbol.Uses {
		isForPath := r.Name == "Caller" && !bytes.Contains(callerWithoutLine.ReplaceAll(text, nil), []byte("Caller"))
		n.traits.addIf(seeLayout[r.Name] && !isForPath, seesLayout)
		n.traits.addIf(reportLayout[r.Name], reportsLayout)
		n.traits.addIf(r.Qualifier != "" && isListening(r.Name), listens|opensPort)
		if used := f.Resolve(r); used != nil {
			n.uses = append(n.uses, used)
		} else if imported := src.imports[r.Qualifier]; imported != "" {
			n.useImported(imported, r.Qualifier+"."+r.Name)
		}
	}
	return n
}

func (n *node) useImported(pkg, name string) {
	n.traits.addIf(name == "os.Environ" || name == "syscall.Environ", readsEnvironment)
	n.traits.addIf(name == "syscall.ForkExec" || name == "syscall.Exec", startsProcess)
	n.traits.addIf(reachesService.MatchString(name), dials)
	n.traits.addIf(servesItself.MatchString(name), listens)
	isClient := !isStandard(pkg) && (clientPackages.MatchString(pkg) || opensSomething.MatchString(name))
	// In a function it counts only if its block ran.
	n.traits.addIf(leavesProcess.MatchString(name) && !isFunction(n.symbol) || isClient, uncontained)
	if statelessPackages.MatchString(pkg) {
		return
	}
	if n.traits.addIf(setsUp.MatchString(name), primes); !slices.Contains(n.shares, pkg) {
		n.shares = append(n.shares, pkg)
	}
}

// A walk gathers one footprint. Only one is under way at a time.
type walk struct {
	*Analysis
	number int
	inputs []*history.Input
	has    map[*history.Input]bool
	traits traits
	files  []*codetree.File // that ran
	ports  []string

	reads, shares map[string]bool
	writes        map[write]bool
}

func (a *Analysis) newWalk() *walk {
	a.walks++
	return &walk{
		Analysis: a, number: a.walks, has: map[*history.Input]bool{},
		reads: map[string]bool{}, shares: map[string]bool{}, writes: map[write]bool{},
	}
}

func (w *walk) add(inputs ...*history.Input) {
	for _, in := range inputs {
		if !w.has[in] {
			w.has[in], w.inputs = true, append(w.inputs, in)
		}
	}
}

// name adds a declaration that runs no code of its own, and all that it rests on.
func (w *walk) name(symbol *codetree.Symbol) {
	n := w.nodeOf(symbol)
	if n.named == w.number {
		return
	}
	n.named = w.number
	w.add(n.inputs...)
	if symbol.Kind == codetree.KindVar {
		w.reads[stateOf(symbol)] = true
	}
	if !isFunction(symbol) {
		w.enter(n)
	}
}

// enter adds what a declaration names.
func (w *walk) enter(n *node) {
	if n.ran == w.number {
		return
	}
	if n.ran = w.number; n.symbol.Kind != codetree.KindType { // The type of a field calls nothing.
		w.traits, w.ports = w.traits|n.traits, append(w.ports, n.ports...)
		for _, shared := range n.shares {
			w.shares[shared] = true
		}
	}
	for _, used := range n.uses {
		w.name(used)
	}
}

// run adds the blocks of a file whose units ran, and those around them.
func (w *walk) run(f *codetree.File, ran func(unit int) bool) {
	s := w.scopeOf(f)
	if w.files = append(w.files, f); s.blocks[f] == nil {
		w.add(s.fact(f.Path))
		return
	}
	src := s.sources[f]
	for i, u := range f.Units {
		if !ran(i) {
			continue
		}
		for _, written := range w.writesOf(src)[u.Block] {
			w.writes[written] = true
		}
		w.traits.addIf(src.leaves[u.Block], uncontained)
		for block := u.Block; block >= 0; block = f.Blocks[block].Parent {
			if w.add(s.blocks[f][block]); f.Blocks[block].Parent < 0 {
				w.enter(w.nodeOf(src.symbolFrom(f.Blocks[block].Start)))
			}
		}
	}
}

// follow adds what a test, or the start-up, did.
func (w *walk) follow(did *activity.Activity) {
	for _, f := range slices.SortedFunc(maps.Keys(did.Units), byPath) {
		w.run(f, func(unit int) bool { return did.Units[f][unit] })
	}
	for _, access := range did.Accesses {
		if access.Kind == protocol.Env {
			w.add(w.input(history.InputEnv, access.Name))
			w.reads[stateOfEnv(access.Name)] = true
			continue
		}
		w.traits.addIf(access.Kind == protocol.Exec, startsProcess)
		kind := history.InputFile
		if access.Kind == protocol.Stat {
			kind = history.InputStat
		}
		if name := w.world.Follows(access.Name); name != "" {
			w.add(w.input(kind, name))
		}
	}
	w.widen()
}

func byPath(a, b *codetree.File) int { return cmp.Compare(a.Path, b.Path) }

// widen adds all that the code's traits may have let it see.
func (w *walk) widen() {
	if w.traits.has(opensPort) {
		for _, port := range w.ports {
			w.shares[port] = true
		}
	}
	if w.traits.has(seesLayout | reportsLayout) {
		for _, f := range w.files {
			w.add(w.scopeOf(f).fact(f.Path))
		}
	}
	if w.traits.has(startsProcess) {
		w.add(w.input(history.InputTree, ""))
	} else if w.traits.reachOut() {
		w.add(w.input(history.InputServed, ""))
	}
	if w.traits.reachOut() || w.traits.has(readsEnvironment) {
		w.add(w.input(history.InputEnvironment, ""))
	}
}

// compile adds what goes into a scope besides its Go source.
func (w *walk) compile(s *scope) {
	w.add(w.input(history.InputForeign, s.pkg.Dir))
	for _, f := range s.files {
		for _, imp := range f.Imports {
			if w.tree.Package(imp.Path) == nil && !isStandard(imp.Path) && imp.Path != "C" {
				w.add(w.input(history.InputImport, imp.Path))
			}
		}
	}
}

// link adds what each test depends on, merely because a scope is linked into its binary.
func (w *walk) link(s *scope, unseen map[*codetree.File]bool) {
	w.add(s.parsed(w.world).fact(factStartup))
	w.compile(s)
	for _, f := range s.files {
		if unseen[f] {
			w.traits |= uncontained // It may call C.
			w.run(f, func(int) bool { return true })
		}
		for i := range f.Symbols {
			if symbol := &f.Symbols[i]; s.variables[symbol].hasEffects {
				w.name(symbol)
			}
		}
	}
}

// footprints returns those of a process's start-up, and of each test that ended in it.
func (a *Analysis) footprints(
	p *codetree.Package, process *activity.BinaryLog, unseen map[*codetree.File]bool,
) (startup history.Footprint, tests map[string]history.Footprint) {
	shared := a.newWalk()
	shared.add(a.input(history.InputDependencies, ""))
	linked := a.linkedBy(p)
	for _, f := range process.Linked { // A dependency may import the module in its turn.
		if s := a.scopeOf(f); !slices.Contains(linked, s) {
			linked = append(linked, s)
		}
	}
	for _, s := range linked {
		shared.link(s, unseen)
	}
	shared.follow(process.Startup)

	tests, done := map[string]history.Footprint{}, map[write]bool{}
	for _, name := range process.Order {
		did, w := process.Tests[name], a.newWalk()
		w.traits = shared.traits & (reportsLayout | listens)
		w.follow(did)
		var writes []string
		for written := range w.writes {
			if !written.once || !done[written] {
				writes, done[written] = append(writes, written.state), true
			}
		}
		counts := countsOf(p, did, w.reads)
		for state := range counts { // Plain code cannot shift a counter, so it needs the company.
			w.shares[state] = true
		}
		if slices.Sort(writes); did.Ended {
			tests[name] = history.Footprint{
				Inputs: slices.DeleteFunc(w.inputs, func(in *history.Input) bool { return shared.has[in] }),
				Reads:  slices.Sorted(maps.Keys(w.reads)), Writes: writes, Shares: slices.Sorted(maps.Keys(w.shares)),
				Counts: counts, Parallel: did.Parallel, Contained: w.traits.areContained(),
				Primes: w.traits.has(primes | uncontained | startsProcess),
			}
		}
	}
	// A start-up whose port is taken fails outside all tests, which is dear to confirm.
	contained := shared.traits.areContained() && !shared.traits.has(opensPort)
	return history.Footprint{Inputs: shared.inputs, Contained: contained}, tests
}

// everything returns the footprint of a test of which we know nothing.
func (a *Analysis) everything(p *codetree.Package) history.Footprint {
	w := a.newWalk()
	for _, kind := range []history.InputKind{history.InputDependencies, history.InputTree, history.InputEnvironment} {
		w.add(a.input(kind, ""))
	}
	for _, s := range a.linkedBy(p) {
		w.add(s.parsed(a.world).fact(factFiles))
	}
	return history.Footprint{Inputs: append(w.inputs, a.toBuild(p)...), Shares: []string{anything}}
}

// toBuild returns what decides whether a package and its tests compile, and pass vet.
func (a *Analysis) toBuild(p *codetree.Package) []*history.Input {
	w := a.newWalk()
	w.add(a.input(history.InputDependencies, ""))
	for _, s := range a.linkedBy(p) {
		if s.parsed(a.world); s.pkg == p {
			w.add(s.fact(factFiles))
		} else {
			w.add(s.fact(factAPI), a.input(history.InputLink, s.name))
		}
		w.compile(s)
		for symbol := range s.embeds {
			w.add(a.nodeOf(symbol).inputs[1:]...)
		}
	}
	return w.inputs
}
