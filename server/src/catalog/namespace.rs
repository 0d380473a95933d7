//! What follows `jasmine.`, `jasmine.clock().` and `jasmine.getEnv().`.

use super::Scope::{Clock, Env, Spy};
use super::{Entry, entry};

#[rustfmt::skip]
pub const JASMINE: &[Entry] = &[
    entry("createSpy(name?, original?)", "Makes a spy that belongs to no object. `and.callThrough()` calls `original`.", "const onDone = jasmine.createSpy('onDone');").gives(Spy),
    entry("createSpyObj(name?, methods, properties?)", "Makes an object of spies. `methods` is a list of names, or an object of names and return values.", "const tape = jasmine.createSpyObj('tape', ['play', 'stop']);"),
    entry("any(type)", "Equals any value of this class, or any primitive that the class wraps.", "expect(order.id).toEqual(jasmine.any(String));"),
    entry("anything()", "Equals any value but `null` and `undefined`.", "expect(save).toHaveBeenCalledWith(jasmine.anything());").since(2, 2),
    entry("objectContaining(sample)", "Equals any object that has at least these properties, with equal values.", "expect(user).toEqual(jasmine.objectContaining({ name: 'Ada' }));"),
    entry("arrayContaining(items)", "Equals any array that has at least these items, in any order.", "expect(tags).toEqual(jasmine.arrayContaining(['new']));").since(2, 2),
    entry("arrayWithExactContents(items)", "Equals any array that has just these items, in any order.", "expect(tags).toEqual(jasmine.arrayWithExactContents(['new', 'sale']));").since(2, 8),
    entry("mapContaining(sample)", "Equals any `Map` that has at least these entries.", "expect(stock).toEqual(jasmine.mapContaining(new Map([['tea', 2]])));").since(3, 5),
    entry("setContaining(sample)", "Equals any `Set` that has at least these members.", "expect(roles).toEqual(jasmine.setContaining(new Set(['admin'])));").since(3, 5),
    entry("stringMatching(pattern)", "Equals any string in which the pattern finds a match.", "expect(log).toHaveBeenCalledWith(jasmine.stringMatching(/^saved/));").since(2, 2),
    entry("stringContaining(text)", "Equals any string that holds this text.", "expect(log).toHaveBeenCalledWith(jasmine.stringContaining('saved'));").since(3, 10),
    entry("truthy()", "Equals any value that an `if` would accept.", "expect(user).toEqual({ id: jasmine.truthy() });").since(3, 1),
    entry("falsy()", "Equals any value that an `if` would refuse.", "expect(reply).toEqual({ error: jasmine.falsy() });").since(3, 1),
    entry("empty()", "Equals any string, array, map, set or object with nothing in it.", "expect(reply).toEqual({ errors: jasmine.empty() });").since(3, 1),
    entry("notEmpty()", "Equals any string, array, map, set or object with something in it.", "expect(reply).toEqual({ items: jasmine.notEmpty() });").since(3, 1),
    entry("is(sample)", "Equals this very object and no copy of it, as with `===`.", "expect(save).toHaveBeenCalledWith(jasmine.is(cart));").since(4, 2),
    entry("allOf(...samples)", "Equals a value that equals each of the samples.", "expect(id).toEqual(jasmine.allOf(jasmine.any(String), jasmine.notEmpty()));").since(5, 13),
    entry("clock()", "The mock clock, which stands in for timers and dates once it is installed.", "jasmine.clock().install();").gives(Clock),
    entry("addMatchers(matchers)", "Adds custom matchers to `expect`, for the spec or suite that is running. Call it in a hook or a spec.", "jasmine.addMatchers({\n  toBeEven: () => ({ compare: (n) => ({ pass: n % 2 === 0 }) }),\n});"),
    entry("addAsyncMatchers(matchers)", "Adds custom matchers to `expectAsync`. Their `compare` returns a promise.", "jasmine.addAsyncMatchers({\n  toBeOk: () => ({ compare: async (reply) => ({ pass: (await reply).ok }) }),\n});").since(3, 5),
    entry("addCustomEqualityTester(tester)", "Lets a function decide whether two values are equal. Where it returns `undefined`, the usual rules apply.", "jasmine.addCustomEqualityTester((a, b) => (a instanceof Money ? a.equals(b) : undefined));"),
    entry("addCustomObjectFormatter(formatter)", "Lets a function print values in failure messages. Where it returns `undefined`, the usual form is used.", "jasmine.addCustomObjectFormatter((x) => (x instanceof Money ? `${x.cents}c` : undefined));").since(3, 6),
    entry("addSpyStrategy(name, factory)", "Adds a strategy to `spy.and`. The factory returns the function that the spy then calls.", "jasmine.addSpyStrategy('echo', () => (value) => value);").since(3, 0),
    entry("setDefaultSpyStrategy(choose)", "Sets what new spies do when they are given no strategy.", "jasmine.setDefaultSpyStrategy((and) => and.throwError('unexpected call'));").since(3, 5),
    entry("isSpy(value)", "Tells whether a value is a spy.", "if (!jasmine.isSpy(mailer.send)) spyOn(mailer, 'send');"),
    entry("spyOnGlobalErrorsAsync(body)", "While the async body runs, uncaught errors and unhandled rejections go to a spy and fail nothing.", "await jasmine.spyOnGlobalErrorsAsync(async (onError) => {\n  await crashLater();\n  expect(onError).toHaveBeenCalled();\n});").since(4, 3),
    entry("debugLog(message)", "Keeps a message that is reported only if the spec fails.", "jasmine.debugLog(`cart is ${cart.id}`);").since(4, 0),
    entry("pp(value)", "Prints a value as failure messages do.", "const message = `Got ${jasmine.pp(cart)}`;").since(6, 0),
    entry("pp(value)", "Prints a value as failure messages do. Versions 4 and 5 lack it: a matcher has `matchersUtil.pp` there.", "const message = `Got ${jasmine.pp(cart)}`;").removed_in(4),
    entry("matchersUtil", "The comparisons that matchers use. A custom matcher's factory gets them as its argument.", "const isSame = jasmine.matchersUtil.equals(a, b);").removed_in(4),
    entry("getEnv()", "The environment, which holds the settings and the reporters.", "jasmine.getEnv().addReporter(reporter);").gives(Env),
    entry("getGlobal()", "The global object, on any platform.", "spyOn(jasmine.getGlobal(), 'fetch');"),
    entry("DEFAULT_TIMEOUT_INTERVAL", "How many milliseconds an asynchronous spec or hook may take. It starts at 5000.", "jasmine.DEFAULT_TIMEOUT_INTERVAL = 20000;"),
    entry("MAX_PRETTY_PRINT_DEPTH", "How many levels of a nested value a failure message shows.", "jasmine.MAX_PRETTY_PRINT_DEPTH = 12;"),
    entry("MAX_PRETTY_PRINT_ARRAY_LENGTH", "How many items of a list a failure message shows.", "jasmine.MAX_PRETTY_PRINT_ARRAY_LENGTH = 200;").since_patch(2, 0, 1),
    entry("MAX_PRETTY_PRINT_CHARS", "How many characters of a value a failure message shows.", "jasmine.MAX_PRETTY_PRINT_CHARS = 5000;").since(2, 9),
    entry("version", "The version of `jasmine-core`, as a string.", "console.log(jasmine.version);"),
    entry("Timer", "A stopwatch class for reporters, which the mock clock does not affect.", "const timer = new jasmine.Timer();"),
    entry("ParallelReportDispatcher", "The class by which a parallel runner passes events on to reporters.", "const dispatcher = new jasmine.ParallelReportDispatcher(onError);").since(5, 0),
];

#[rustfmt::skip]
pub const CLOCK: &[Entry] = &[
    entry("install()", "Replaces the timer functions with mocks that wait for `tick`. It lasts until `uninstall`.", "beforeEach(() => jasmine.clock().install());").gives(Clock),
    entry("uninstall()", "Puts the real timers and the real `Date` back.", "afterEach(() => jasmine.clock().uninstall());"),
    entry("tick(milliseconds?)", "Moves the mock time forward, and runs the timers that fall due.", "jasmine.clock().tick(1000);"),
    entry("mockDate(date?)", "Makes `Date` follow the mock time, from this date or else from now.", "jasmine.clock().mockDate(new Date(2030, 0, 1));").since_patch(2, 0, 1),
    entry("withMock(body)", "Installs the clock, calls the body, and uninstalls the clock again.", "jasmine.clock().withMock(() => {\n  jasmine.clock().tick(50);\n});").since(2, 3),
    entry("autoTick()", "Lets the mock time jump to each next timer by itself, until the clock is uninstalled.", "jasmine.clock().install().autoTick();").since(5, 7),
];

#[rustfmt::skip]
pub const ENV: &[Entry] = &[
    entry("addReporter(reporter)", "Adds an object whose methods are told of each suite and spec.", "jasmine.getEnv().addReporter({ specDone: (result) => log(result.status) });"),
    entry("clearReporters()", "Removes all reporters, the default one too.", "jasmine.getEnv().clearReporters();").since_patch(2, 5, 2),
    entry("provideFallbackReporter(reporter)", "Sets the reporter to use when no other is added.", "jasmine.getEnv().provideFallbackReporter(reporter);").since(2, 5),
    entry("configure(settings)", "Changes settings such as `random`, `seed`, `specFilter` and `failSpecWithNoExpectations`.", "jasmine.getEnv().configure({ random: false });").since(3, 3),
    entry("configuration()", "A copy of the present settings.", "const { seed } = jasmine.getEnv().configuration();").since(3, 3),
    entry("allowRespy(allow)", "Makes `spyOn` return the spy that a method already is, where it would throw.", "jasmine.getEnv().allowRespy(true);").since(2, 5),
    entry("topSuite()", "The suite that holds all others.", "const { children } = jasmine.getEnv().topSuite();"),
    entry("execute(ids?, onDone?)", "Runs the specs, or those with the given ids. A runner calls this, and specs do not.", "await jasmine.getEnv().execute();"),
    entry("specFilter", "The function that chooses the specs to run. `configure({ specFilter })` takes its place.", "jasmine.getEnv().specFilter = (spec) => /Cart/.test(spec.getFullName());").removed_in(4),
    entry("randomizeTests(isOn)", "Turns random order on or off. `configure({ random })` takes its place.", "jasmine.getEnv().randomizeTests(true);").since(2, 4).removed_in(4),
    entry("randomTests()", "Tells whether the order is random. `configuration().random` takes its place.", "const isRandom = jasmine.getEnv().randomTests();").since(2, 4).removed_in(4),
    entry("seed(seed?)", "Sets or reads the seed of the random order. `configure({ seed })` takes its place.", "jasmine.getEnv().seed(4321);").since(2, 4).removed_in(4),
    entry("throwOnExpectationFailure(isOn)", "Ends each spec at its first failure. `configure({ stopSpecOnExpectationFailure })` takes its place.", "jasmine.getEnv().throwOnExpectationFailure(true);").since(2, 3).removed_in(4),
    entry("throwingExpectationFailures()", "Tells whether a spec ends at its first failure.", "const stops = jasmine.getEnv().throwingExpectationFailures();").since(2, 3).removed_in(4),
    entry("stopOnSpecFailure(isOn)", "Ends the run at the first failed spec. `configure({ stopOnSpecFailure })` takes its place.", "jasmine.getEnv().stopOnSpecFailure(true);").since(3, 0).removed_in(4),
    entry("stoppingOnSpecFailure()", "Tells whether the run ends at the first failed spec.", "const stops = jasmine.getEnv().stoppingOnSpecFailure();").since(3, 0).removed_in(4),
    entry("hideDisabled(isOn)", "Keeps specs that did not run out of the HTML report.", "jasmine.getEnv().hideDisabled(true);").since(3, 2).removed_in(4),
    entry("hidingDisabled()", "Tells whether the HTML report leaves out specs that did not run.", "const hides = jasmine.getEnv().hidingDisabled();").since(3, 2).removed_in(4),
    entry("catchExceptions(isOn)", "With `false`, lets what a spec throws reach the debugger.", "jasmine.getEnv().catchExceptions(false);").removed_in(3),
    entry("catchingExceptions()", "Tells whether Jasmine catches what a spec throws.", "const catches = jasmine.getEnv().catchingExceptions();").removed_in(3),
];
