package impact

import (
	"path"
	"regexp"
	"strings"

	"testsearch/internal/codetree"
)

// This file has what we take for granted about code outside the module.

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

var (
	// pureCalls return a value, and do nothing else.
	pureCalls = setOf(`make new errors.New fmt.Errorf fmt.Sprintf reflect.TypeOf reflect.TypeFor time.Duration
		sync.OnceFunc sync.OnceValue sync.OnceValues`)
	// inertValues make something that no test leaves changed for the next.
	inertValues = setOf(`errors.New fmt.Errorf fmt.Sprintf regexp.MustCompile reflect.TypeOf reflect.TypeFor
		strings.NewReplacer time.Duration time.Date sync.Mutex sync.RWMutex sync.Pool embed.FS error`)
	// givesPlainData matches the standard library's functions that return a string, a number or a time.
	givesPlainData = regexp.MustCompile(`^(strings\.(To[LUT]\w+|Trim\w*|Join|Repeat|Replace(All)?|Contains|Has\w+)|` +
		`strconv\.(Itoa|Format\w+|Quote)|(path|filepath)\.(Join|Dir|Base|Clean|FromSlash)|fmt\.Sprint(ln)?|math\.\w+|` +
		`os\.(Getenv|Getpid|TempDir)|runtime\.(NumCPU|GOMAXPROCS|Version)|time\.(Now|Unix)|len|` +
		`http\.(CanonicalHeaderKey|StatusText)|textproto\.CanonicalMIMEHeaderKey)$`)
	// seededByClock matches the making of a random generator whose state no test can rely on.
	seededByClock = regexp.MustCompile(`(?s)rand\.New.*time\.Now\(\)|time\.Now\(\).*rand\.New`)
	// sinks are the writers in which a logger leaves nothing for a later test.
	sinks      = setOf(`os.Stdout os.Stderr io.Discard ioutil.Discard`)
	onceValues = setOf(`sync.Once sync.OnceFunc sync.OnceValue sync.OnceValues`)

	// seeLayout are the names by which code learns of line numbers, or of what the compiler
	// made of lines that did not run. With reportLayout it has a logger do so from then on.
	seeLayout = setOf(`Caller Callers CallersFrames FuncForPC Stack PrintStack StackTrace WithStack
		AllocsPerRun AllocsPerOp AllocedBytesPerOp ReadMemStats`)
	reportLayout = setOf(`Lshortfile Llongfile AddSource AddCaller ReportCaller SetReportCaller`)
	// callerWithoutLine is the usual way to find a test's folder.
	callerWithoutLine = regexp.MustCompile(`\w+, \w+, _, \w+ :?= runtime\.Caller\(`)

	reachesService = regexp.MustCompile(`^(\w+\.(Dial\w*|Connect\w*)|(sql|sqlx|gorm)\.Open\w*|` +
		`(redis|grpc|pgxpool)\.New\w*|http\.(Get|Head|Post|PostForm|DefaultClient|Client))$`)
	// servesItself marks a test whose connections are taken to end in its own process. Only httptest
	// is sure to pick a port that is free.
	servesItself = regexp.MustCompile(`^(httptest\.New\w*Server|miniredis\.\w+)$`)
	// leavesProcess are the uses of the standard library that another process could notice.
	leavesProcess = regexp.MustCompile(`^((os|ioutil)\.(Create|OpenFile|OpenRoot|WriteFile|Mkdir|MkdirAll|` +
		`Remove\w*|Rename|Ch\w+|Link|Symlink|Truncate|CopyFS)|(syscall|sql|plugin|signal|syslog)\.\w+)$`)
	// clientPackages and opensSomething match the other modules, and their functions, that work outside the process.
	clientPackages = regexp.MustCompile(`(?i)sql|postgres|/pgx|/pq$|gorm|entgo|uptrace|go-redis|redigo|rueidis|valkey|` +
		`mongo|cql|elastic|clickhouse|memcache|etcd|consul|vault|kafka|sarama|nats|amqp|mqtt|docker|containers|k8s\.io|` +
		`aws|azure|cloud\.google|minio|migrat|goose|fixtures|golden|cupaloy|snaps|go-git|x/sys/|flock|fsnotify`)
	opensSomething = regexp.MustCompile(`\.(Must)?(Open|Dial|Connect)\w*$`)
	// setsUp matches the uses of other packages by which one test commonly prepares the ground for a later one.
	setsUp = regexp.MustCompile(`\.(Must)?(Register|Handle(Func)?$|Set|Unset|Init|Add|Use|Enable|Load|Read(In)?Config|` +
		`Reset|Replace|Seed|Start|Run|Publish|Install|Activate|NewGlobal|CommandLine|Default(ServeMux|Client|Transport)$)`)
	// fixedPort matches the end of an address in a string.
	fixedPort = regexp.MustCompile(`[\w"\]]:([1-9]\d{1,4})["/]`)

	// statelessPackages keep nothing from one test for the next.
	statelessPackages = regexp.MustCompile(`^(bufio|bytes|cmp|context|embed|errors|fmt|io|io/fs|iter|maps|` +
		`math|math/bits|path|reflect|regexp|runtime|slices|sort|strconv|strings|sync|sync/atomic|time|unsafe|` +
		`(testing|unicode|encoding|go|container|hash)(/.*)?|.*/(assert|require|cmp|cmpopts))$`)
)

// portPrefix starts the name under which tests share a port.
const portPrefix = "port "

func isListening(function string) bool {
	return strings.HasPrefix(function, "Listen") && function != "Listener" && function != "ListenConfig"
}

// actsOnImport reports whether linking a package may change what other code does, as a driver's init does.
func actsOnImport(imp codetree.Import) bool {
	return imp.Name == "_" || !isStandard(imp.Path) || registersItself.MatchString(imp.Path)
}

var registersItself = regexp.MustCompile(`^(crypto|expvar|image|time/tzdata|net/http/pprof)\b`)

// isStandard goes by a list, since a module's path need not have a dot.
func isStandard(importPath string) bool {
	top, _, _ := strings.Cut(importPath, "/")
	return standardFolders[top]
}

var standardFolders = setOf(`archive bufio bytes cmp compress container context crypto database debug embed encoding
	errors expvar flag fmt go hash html image index io iter log maps math mime net os path reflect regexp runtime
	slices sort strconv strings structs sync syscall testing text time unicode unique unsafe weak`)

var versionSuffix = regexp.MustCompile(`[/.]v\d+$`)

// qualifierOf returns the name by which a file most likely knows an import.
func qualifierOf(imp codetree.Import) string {
	if imp.Name != "" {
		return imp.Name
	}
	name := path.Base(versionSuffix.ReplaceAllString(imp.Path, ""))
	return strings.TrimSuffix(strings.TrimPrefix(name, "go-"), "-go")
}
