import { build } from 'tsup'

/** Tests that run the package as a process use `dist`, so its code is rebuilt first. Its declarations are left as they are. */
export default () => build({ dts: false, clean: false, silent: true })
