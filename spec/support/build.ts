import { execSync } from 'node:child_process'

/** Tests that run the package as a process use `dist`, so it is built before any of them. */
export default function build() {
  execSync('npm run build', { stdio: 'pipe' })
}
