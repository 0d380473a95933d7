import { chromium } from 'playwright-core';
import { CHROMIUM } from './places.js';

/** A Chromium that reaches nothing but this machine. */
export function launchBrowser() {
  return chromium.launch({
    executablePath: CHROMIUM,
    args: ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
}
