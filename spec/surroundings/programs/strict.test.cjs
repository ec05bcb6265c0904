/* global test */
const findings = require('./strict.cjs')

// The test that starts Jest judges what is printed.
test('the checks run', async () => void process.stdout.write(JSON.stringify(await findings())), 120_000)
