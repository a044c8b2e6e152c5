/** Names every suite that was skipped. In CI, a skip is a failure. */
export default class SkipReporter {
  onInit(vitest) {
    this.filtered = Boolean(vitest.config.testNamePattern);
  }

  onTestRunEnd(modules) {
    const skipped = modules.flatMap((module) => [...module.children.allTests('skipped')]);
    if (this.filtered || skipped.length === 0) return;
    const suites = new Set(
      skipped.map((test) => (test.parent.type === 'suite' ? test.parent.fullName : test.fullName)),
    );
    for (const suite of suites) console.error(`Skipped: ${suite}`);
    if (process.env.CI) process.exitCode = 1;
  }
}
