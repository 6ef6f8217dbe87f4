<?xml version="1.0" encoding="UTF-8"?>
<testsuites tests="20" failures="6" errors="1" time="5.403825">
	<testsuite tests="0" failures="0" time="0.000000" name="" timestamp="0001-01-01T00:00:00Z">
		<properties>
			<property name="go.version" value="go1.26.8 linux/amd64"></property>
		</properties>
	</testsuite>
	<testsuite tests="13" failures="2" skipped="1" time="0.707000" name="." timestamp="2026-12-21T16:06:30Z">
		<properties>
			<property name="go.version" value="go1.26.8 linux/amd64"></property>
		</properties>
		<testcase classname="." name="TestFails/wrong" time="0.050000">
			<failure message="Failed" type="">=== RUN   TestFails/wrong&#xA;    m_test.go:29: got 1, want 2&#xA;--- FAIL: TestFails/wrong (0.05s)&#xA;</failure>
		</testcase>
		<testcase classname="." name="TestFails" time="0.050000">
			<failure message="Failed" type="">=== RUN   TestFails&#xA;--- FAIL: TestFails (0.05s)&#xA;</failure>
		</testcase>
		<testcase classname="." name="TestSkips" time="0.000000">
			<skipped message="=== RUN   TestSkips&#xA;    m_test.go:13: not &lt;today&gt; &amp; not here&#xA;--- SKIP: TestSkips (0.00s)&#xA;"></skipped>
		</testcase>
		<testcase classname="." name="TestInstant" time="0.000000"></testcase>
		<testcase classname="." name="TestCafé" time="0.070000"></testcase>
		<testcase classname="." name="TestSerial/a_b" time="0.040000"></testcase>
		<testcase classname="." name="TestSerial/http://x/y" time="0.080000"></testcase>
		<testcase classname="." name="TestSerial" time="0.120000"></testcase>
		<testcase classname="." name="TestParallel/one" time="0.200000"></testcase>
		<testcase classname="." name="TestParallel/two" time="0.200000"></testcase>
		<testcase classname="." name="TestParallel" time="0.030000"></testcase>
		<testcase classname="." name="TestFails/fine" time="0.000000"></testcase>
		<testcase classname="." name="TestPrints" time="0.020000"></testcase>
	</testsuite>
	<testsuite tests="2" failures="0" time="0.300000" name="a/util" timestamp="2026-12-21T16:06:30Z">
		<properties>
			<property name="go.version" value="go1.26.8 linux/amd64"></property>
		</properties>
		<testcase classname="a/util" name="TestA" time="0.150000"></testcase>
		<testcase classname="a/util" name="TestNew" time="0.000000"></testcase>
	</testsuite>
	<testsuite tests="2" failures="0" time="0.424000" name="b/util" timestamp="2026-12-21T16:06:33Z">
		<properties>
			<property name="go.version" value="go1.26.8 linux/amd64"></property>
		</properties>
		<testcase classname="b/util" name="TestB" time="0.090000"></testcase>
		<testcase classname="b/util" name="TestNew" time="0.000000"></testcase>
	</testsuite>
	<testsuite tests="0" failures="0" time="0.000000" name="broken" timestamp="2026-12-21T16:06:33Z">
		<properties>
			<property name="go.version" value="go1.26.8 linux/amd64"></property>
		</properties>
		<testcase classname="" name="TestMain" time="0.000000">
			<failure message="Failed" type="">FAIL&#x9;example.com/m/broken [build failed]&#xA;</failure>
		</testcase>
	</testsuite>
	<testsuite tests="3" failures="2" time="2.088000" name="hangs" timestamp="2026-12-21T16:06:33Z">
		<properties>
			<property name="go.version" value="go1.26.8 linux/amd64"></property>
		</properties>
		<testcase classname="" name="TestMain" time="0.000000">
			<failure message="Failed" type="">panic: test timed out after 2s&#xA;&#x9;running tests:&#xA;&#x9;&#x9;TestHangs (2s)&#xA;&#xA;goroutine 6 [running]:&#xA;testing.(*M).startAlarm.func1()&#xA;&#x9;testing/testing.go:2802 +0x354&#xA;created by time.goFunc&#xA;&#x9;time/sleep.go:215 +0x2d&#xA;&#xA;goroutine 1 [chan receive]:&#xA;testing.(*T).Run(0x4f0e43ba008, {0x585b2a?, 0x0?}, 0x592f10)&#xA;&#x9;testing/testing.go:2109 +0x4e5&#xA;testing.runTests.func1(0x4f0e43ba008)&#xA;&#x9;testing/testing.go:2585 +0x3e&#xA;testing.tRunner(0x4f0e43ba008, 0x4f0e435ac58)&#xA;&#x9;testing/testing.go:2036 +0xea&#xA;testing.runTests({0x586e02, 0xd}, {0x588ac3, 0x13}, 0x4f0e4398018, {0x6cdfe0, 0x3, 0x3}, {0xc2c271830059012a, 0x779a8555, ...})&#xA;&#x9;testing/testing.go:2583 +0x505&#xA;testing.(*M).Run(0x4f0e43b2000)&#xA;&#x9;testing/testing.go:2443 +0x6ac&#xA;main.main()&#xA;&#x9;_testmain.go:50 +0x9b&#xA;&#xA;goroutine 19 [chan receive]:&#xA;testing.(*T).Parallel(0x4f0e43ba488)&#xA;&#x9;testing/testing.go:1803 +0x230&#xA;example.com/m/hangs.TestWaits(0x4f0e43ba488?)&#xA;&#x9;example.com/m/hangs/hangs_test.go:9 +0x13&#xA;testing.tRunner(0x4f0e43ba488, 0x592f18)&#xA;&#x9;testing/testing.go:2036 +0xea&#xA;created by testing.(*T).Run in goroutine 1&#xA;&#x9;testing/testing.go:2101 +0x4c5&#xA;&#xA;goroutine 20 [sleep]:&#xA;time.Sleep(0x34630b8a000)&#xA;&#x9;runtime/time.go:363 +0x165&#xA;example.com/m/hangs.TestHangs(0x4f0e43ba6c8?)&#xA;&#x9;example.com/m/hangs/hangs_test.go:10 +0x1d&#xA;testing.tRunner(0x4f0e43ba6c8, 0x592f10)&#xA;&#x9;testing/testing.go:2036 +0xea&#xA;created by testing.(*T).Run in goroutine 1&#xA;&#x9;testing/testing.go:2101 +0x4c5&#xA;FAIL&#x9;example.com/m/hangs&#x9;2.088s&#xA;</failure>
		</testcase>
		<testcase classname="hangs" name="TestHangs" time="-0.000000">
			<failure message="Failed" type="">=== RUN   TestHangs&#xA;</failure>
		</testcase>
		<testcase classname="hangs" name="TestWaits" time="-0.000000">
			<failure message="Failed" type="">=== RUN   TestWaits&#xA;=== PAUSE TestWaits&#xA;</failure>
		</testcase>
		<testcase classname="hangs" name="TestFirst" time="0.060000"></testcase>
	</testsuite>
	<testsuite tests="0" failures="0" time="0.000000" name="untested" timestamp="2026-12-21T16:06:33Z">
		<properties>
			<property name="go.version" value="go1.26.8 linux/amd64"></property>
		</properties>
	</testsuite>
</testsuites>