<?xml version="1.0" encoding="UTF-8"?>
<testsuites tests="22" errors="3" failures="3" skipped="1">
	<testsuite name="example.com/m/a/util" tests="2" failures="0" errors="0" id="0" hostname="ci" time="0.297" timestamp="2026-12-21T16:06:37Z">
		<testcase name="TestA" classname="example.com/m/a/util" time="0.150"></testcase>
		<testcase name="TestNew" classname="example.com/m/a/util" time="0.000"></testcase>
	</testsuite>
	<testsuite name="example.com/m" tests="14" failures="3" errors="0" id="1" hostname="ci" skipped="1" time="0.680" timestamp="2026-12-21T16:06:37Z">
		<testcase name="TestInstant" classname="example.com/m" time="0.000"></testcase>
		<testcase name="TestCafé" classname="example.com/m" time="0.070"></testcase>
		<testcase name="TestSkips" classname="example.com/m" time="0.000">
			<skipped message="Skipped"><![CDATA[    m_test.go:13: not <today> & not here]]></skipped>
		</testcase>
		<testcase name="TestSerial" classname="example.com/m" time="0.120"></testcase>
		<testcase name="TestSerial/a_b" classname="example.com/m" time="0.040"></testcase>
		<testcase name="TestSerial/http://x/y" classname="example.com/m" time="0.080"></testcase>
		<testcase name="TestParallel" classname="example.com/m" time="0.030"></testcase>
		<testcase name="TestParallel/one" classname="example.com/m" time="0.200"></testcase>
		<testcase name="TestParallel/two" classname="example.com/m" time="0.200"></testcase>
		<testcase name="TestFails" classname="example.com/m" time="0.050">
			<failure message="Failed"></failure>
		</testcase>
		<testcase name="TestFails/fine" classname="example.com/m" time="0.000"></testcase>
		<testcase name="TestFails/wrong" classname="example.com/m" time="0.050">
			<failure message="Failed"><![CDATA[    m_test.go:29: got 1, want 2]]></failure>
		</testcase>
		<testcase name="TestPrints" classname="example.com/m" time="0.020"></testcase>
		<testcase name="TestGhost" classname="example.com/m" time="9.000">
			<failure message="Failed"></failure>
		</testcase>
		<system-out><![CDATA[{"Action":"s3:Get"}]]></system-out>
	</testsuite>
	<testsuite name="example.com/m/broken" tests="1" failures="0" errors="1" id="2" hostname="ci" time="0.000" timestamp="2026-12-21T16:06:37Z">
		<testcase name="[build failed]" classname="example.com/m/broken" time="0.000">
			<error message="Build error"><![CDATA[broken/broken_test.go:5:33: undefined: missing]]></error>
		</testcase>
	</testsuite>
	<testsuite name="example.com/m/b/util" tests="2" failures="0" errors="0" id="3" hostname="ci" time="0.423" timestamp="2026-12-21T16:06:37Z">
		<testcase name="TestB" classname="example.com/m/b/util" time="0.090"></testcase>
		<testcase name="TestNew" classname="example.com/m/b/util" time="0.000"></testcase>
	</testsuite>
	<testsuite name="example.com/m/untested" tests="0" failures="0" errors="0" id="4" hostname="ci" time="0.000" timestamp="2026-12-21T16:06:37Z"></testsuite>
	<testsuite name="example.com/m/hangs" tests="3" failures="0" errors="2" id="5" hostname="ci" time="2.088" timestamp="2026-12-21T16:06:37Z">
		<testcase name="TestFirst" classname="example.com/m/hangs" time="0.060"></testcase>
		<testcase name="TestWaits" classname="example.com/m/hangs" time="0.000">
			<error message="No test result found"></error>
		</testcase>
		<testcase name="TestHangs" classname="example.com/m/hangs" time="0.000">
			<error message="No test result found"><![CDATA[panic: test timed out after 2s
	running tests:
		TestHangs (2s)

goroutine 6 [running]:
testing.(*M).startAlarm.func1()
	testing/testing.go:2802 +0x354
created by time.goFunc
	time/sleep.go:215 +0x2d

goroutine 1 [chan receive]:
testing.(*T).Run(0x4f0e43ba008, {0x585b2a?, 0x0?}, 0x592f10)
	testing/testing.go:2109 +0x4e5
testing.runTests.func1(0x4f0e43ba008)
	testing/testing.go:2585 +0x3e
testing.tRunner(0x4f0e43ba008, 0x4f0e435ac58)
	testing/testing.go:2036 +0xea
testing.runTests({0x586e02, 0xd}, {0x588ac3, 0x13}, 0x4f0e4398018, {0x6cdfe0, 0x3, 0x3}, {0xc2c271830059012a, 0x779a8555, ...})
	testing/testing.go:2583 +0x505
testing.(*M).Run(0x4f0e43b2000)
	testing/testing.go:2443 +0x6ac
main.main()
	_testmain.go:50 +0x9b

goroutine 19 [chan receive]:
testing.(*T).Parallel(0x4f0e43ba488)
	testing/testing.go:1803 +0x230
example.com/m/hangs.TestWaits(0x4f0e43ba488?)
	example.com/m/hangs/hangs_test.go:9 +0x13
testing.tRunner(0x4f0e43ba488, 0x592f18)
	testing/testing.go:2036 +0xea
created by testing.(*T).Run in goroutine 1
	testing/testing.go:2101 +0x4c5

goroutine 20 [sleep]:
time.Sleep(0x34630b8a000)
	runtime/time.go:363 +0x165
example.com/m/hangs.TestHangs(0x4f0e43ba6c8?)
	example.com/m/hangs/hangs_test.go:10 +0x1d
testing.tRunner(0x4f0e43ba6c8, 0x592f10)
	testing/testing.go:2036 +0xea
created by testing.(*T).Run in goroutine 1
	testing/testing.go:2101 +0x4c5]]></error>
		</testcase>
	</testsuite>
</testsuites>
