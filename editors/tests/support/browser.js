import { chromium } from 'playwright-core';
import { findChromium } from './places.js';

/** A Chromium that reaches nothing but this machine. */
export function launchBrowser() {
  return chromium.launch({
    executablePath: findChromium(),
    args: ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
}
