//! What follows `expect(…).` and `expectAsync(…).`.

use super::{Entry, entry};

#[rustfmt::skip]
pub const MATCHERS: &[Entry] = &[
    entry("toBe(expected)", "Passes when both are the very same value or object, as with `===`.", "expect(cart.size).toBe(2);"),
    entry("toEqual(expected)", "Passes when both hold the same contents, at any depth.", "expect(cart.items).toEqual(['tea']);"),
    entry("toBeTrue()", "Passes for `true` alone.", "expect(door.isOpen).toBeTrue();").since(3, 5),
    entry("toBeFalse()", "Passes for `false` alone.", "expect(door.isOpen).toBeFalse();").since(3, 5),
    entry("toBeTruthy()", "Passes for any value that an `if` would accept.", "expect(user.name).toBeTruthy();"),
    entry("toBeFalsy()", "Passes for `false`, `0`, `''`, `null`, `undefined` and `NaN`.", "expect(form.error).toBeFalsy();"),
    entry("toBeDefined()", "Passes for anything but `undefined`.", "expect(order.id).toBeDefined();"),
    entry("toBeUndefined()", "Passes for `undefined` alone.", "expect(cache.get('gone')).toBeUndefined();"),
    entry("toBeNull()", "Passes for `null` alone.", "expect(list.head).toBeNull();"),
    entry("toBeNullish()", "Passes for `null` and for `undefined`.", "expect(user.nickname).toBeNullish();").since(5, 6),
    entry("toContain(expected)", "Passes when a list holds an equal item, or a string holds the text.", "expect(cart.items).toContain('tea');"),
    entry("toHaveSize(expected)", "Passes when a list, string, map or set is this long, or an object has this many keys.", "expect(cart.items).toHaveSize(2);").since(3, 6),
    entry("toMatch(pattern)", "Passes when a regular expression finds a match. A string is read as a pattern too.", "expect(order.id).toMatch(/^A\\d+$/);"),
    entry("toBeInstanceOf(type)", "Passes when the value was made by this class or by one that extends it.", "expect(order.placed).toBeInstanceOf(Date);").since(3, 5),
    entry("toBeCloseTo(expected, precision?)", "Passes when two numbers agree to `precision` decimal places, 2 unless given.", "expect(0.1 + 0.2).toBeCloseTo(0.3, 5);"),
    entry("toBeGreaterThan(limit)", "Passes when the value is above the limit.", "expect(stock).toBeGreaterThan(0);"),
    entry("toBeGreaterThanOrEqual(limit)", "Passes when the value is at or above the limit.", "expect(age).toBeGreaterThanOrEqual(18);").since(2, 5),
    entry("toBeLessThan(limit)", "Passes when the value is below the limit.", "expect(retries).toBeLessThan(3);"),
    entry("toBeLessThanOrEqual(limit)", "Passes when the value is at or below the limit.", "expect(percent).toBeLessThanOrEqual(100);").since(2, 5),
    entry("toBeNaN()", "Passes for `NaN` alone.", "expect(Number('tea')).toBeNaN();"),
    entry("toBePositiveInfinity()", "Passes for `Infinity` alone.", "expect(1 / 0).toBePositiveInfinity();").since(2, 6),
    entry("toBeNegativeInfinity()", "Passes for `-Infinity` alone.", "expect(Math.max()).toBeNegativeInfinity();").since(2, 6),
    entry("toThrow(expected?)", "Calls the function, and passes when it throws: anything, or a value equal to `expected`.", "expect(() => cart.pay()).toThrow();"),
    entry("toThrowError(type?, message?)", "Calls the function, and passes when it throws an `Error`. Give a class, a message (text or pattern), or both.", "expect(() => cart.add(-1)).toThrowError(RangeError, /negative/);"),
    entry("toThrowMatching(predicate)", "Calls the function, and passes when the predicate accepts what it throws.", "expect(read).toThrowMatching((error) => error.code === 'ENOENT');").since(3, 0),
    entry("toHaveBeenCalled()", "Passes when the spy was called at least once.", "expect(mailer.send).toHaveBeenCalled();"),
    entry("toHaveBeenCalledWith(...args)", "Passes when some call of the spy had equal arguments.", "expect(mailer.send).toHaveBeenCalledWith('hello');"),
    entry("toHaveBeenCalledOnceWith(...args)", "Passes when the spy had exactly one call, with equal arguments.", "expect(mailer.send).toHaveBeenCalledOnceWith('hello');").since(3, 6),
    entry("toHaveBeenCalledTimes(count)", "Passes when the spy had exactly this many calls.", "expect(mailer.send).toHaveBeenCalledTimes(2);").since(2, 4),
    entry("toHaveBeenCalledBefore(otherSpy)", "Passes when every call of this spy came before the other spy's first.", "expect(db.open).toHaveBeenCalledBefore(db.query);").since(2, 6),
    entry("toHaveSpyInteractions()", "Passes when any spy on the object was called.", "expect(mailer).toHaveSpyInteractions();").since(4, 1),
    entry("toHaveNoOtherSpyInteractions()", "Passes when earlier expectations have covered every call of the object's spies.", "expect(mailer).toHaveNoOtherSpyInteractions();").since(5, 6),
    entry("toHaveClass(name)", "Passes when a DOM element has this CSS class.", "expect(button).toHaveClass('active');").since(3, 1),
    entry("toHaveClasses(names)", "Passes when a DOM element has all of these CSS classes.", "expect(button).toHaveClasses(['big', 'active']);").since(5, 6),
    entry("nothing()", "Always passes. It marks a spec that checks nothing on purpose.", "expect().nothing();").since(2, 8),
];

#[rustfmt::skip]
pub const ASYNC_MATCHERS: &[Entry] = &[
    entry("toBeResolved()", "Passes when the promise is fulfilled, with any value.", "await expectAsync(save()).toBeResolved();").since(3, 2),
    entry("toBeResolvedTo(expected)", "Passes when the promise is fulfilled with an equal value.", "await expectAsync(count()).toBeResolvedTo(2);").since(3, 2),
    entry("toBeRejected()", "Passes when the promise is rejected, for any reason.", "await expectAsync(save()).toBeRejected();").since(3, 2),
    entry("toBeRejectedWith(expected)", "Passes when the promise is rejected with an equal value.", "await expectAsync(save()).toBeRejectedWith({ status: 409 });").since(3, 3),
    entry("toBeRejectedWithError(type?, message?)", "Passes when the promise is rejected with an `Error`. Give a class, a message (text or pattern), or both.", "await expectAsync(save()).toBeRejectedWithError(/full/);").since(3, 5),
    entry("toBeRejectedWithMatching(predicate)", "Passes when the predicate accepts the reason for which the promise is rejected.", "await expectAsync(save()).toBeRejectedWithMatching((error) => error.status === 409);").since(6, 2),
    entry("toBePending()", "Passes when the promise has not settled yet. It does not wait.", "await expectAsync(download).toBePending();").since(3, 6),
];

/// Links that may stand between any expectation and its matcher.
#[rustfmt::skip]
pub const MODIFIERS: &[Entry] = &[
    entry("not", "Turns the matcher that follows into its opposite.", "expect(cart.items).not.toContain('tea');"),
    entry("withContext(message)", "Puts your own words in front of the failure message.", "expect(total).withContext('after tax').toBe(12);").since(3, 3),
];

#[rustfmt::skip]
pub const ASYNC_MODIFIERS: &[Entry] = &[
    entry("already", "Fails at once if the promise is still pending, in place of waiting for it.", "await expectAsync(cached).already.toBeResolved();").since(3, 8),
];
