<?xml version="1.0" encoding="UTF-8"?>
<testsuites tests="2" failures="0" errors="0" time="0.000423">
	<testsuite tests="2" failures="0" time="0.000000" name="example.com/m/a/util" timestamp="2026-12-21T16:06:39Z">
		<properties>
			<property name="go.version" value="go1.26.8 linux/amd64"></property>
		</properties>
		<testcase classname="example.com/m/a/util" name="TestA" time="0.150000"></testcase>
		<testcase classname="example.com/m/a/util" name="TestNew" time="0.000000"></testcase>
	</testsuite>
</testsuites>