//! What follows a spy.

use super::Scope::{Call, Calls, Spy, SpyWithArgs, Strategy};
use super::{Entry, entry};

#[rustfmt::skip]
pub const SPY: &[Entry] = &[
    entry("and", "Leads to the strategies, which set what the spy does when it is called.", "spy.and.returnValue(2);").gives(Strategy),
    entry("calls", "Leads to the record of the spy's calls.", "expect(spy.calls.count()).toBe(2);").gives(Calls),
    entry("withArgs(...args)", "Limits the strategy that follows to calls with equal arguments.", "spy.withArgs('tea').and.returnValue(2);").since(3, 0).gives(SpyWithArgs),
];

#[rustfmt::skip]
pub const WITH_ARGS: &[Entry] = &[
    entry("and", "Leads to the strategies, which set what the spy does for these arguments.", "spy.withArgs('tea').and.returnValue(2);").since(3, 0).gives(Strategy),
];

#[rustfmt::skip]
pub const STRATEGIES: &[Entry] = &[
    entry("returnValue(value?)", "Makes the spy return this value from every call.", "spyOn(stock, 'count').and.returnValue(2);").gives(Spy),
    entry("returnValues(...values)", "Makes the spy return these values in turn, and then `undefined`.", "spyOn(die, 'roll').and.returnValues(1, 6);").since(2, 1).gives(Spy),
    entry("callThrough()", "Makes the spy call the function that it replaced.", "spyOn(cart, 'total').and.callThrough();").gives(Spy),
    entry("callFake(fake)", "Makes the spy call this function, and return its result.", "spyOn(tax, 'on').and.callFake((cents) => cents / 5);").gives(Spy),
    entry("resolveTo(value?)", "Makes the spy return a promise that is fulfilled with this value.", "spyOn(api, 'load').and.resolveTo({ id: 1 });").since(3, 5).gives(Spy),
    entry("rejectWith(reason?)", "Makes the spy return a promise that is rejected with this reason.", "spyOn(api, 'load').and.rejectWith(new Error('offline'));").since(3, 5).gives(Spy),
    entry("throwError(error?)", "Makes the spy throw. A string becomes the message of a new `Error`.", "spyOn(disk, 'write').and.throwError('full');").gives(Spy),
    entry("stub()", "Makes the spy do nothing, as it did at first.", "mailer.send.and.stub();").gives(Spy),
    entry("identity", "The spy's name, as failure messages show it.", "expect(spy.and.identity).toBe('send');").since(3, 0),
    entry("identity()", "Returns the spy's name, as failure messages show it.", "expect(spy.and.identity()).toBe('send');").removed_in(3),
    entry("exec(...args)", "Carries out the present strategy, and records no call.", "const result = spy.and.exec();"),
];

#[rustfmt::skip]
pub const CALLS: &[Entry] = &[
    entry("count()", "How many times the spy was called.", "expect(spy.calls.count()).toBe(2);"),
    entry("mostRecent()", "The record of the last call, or `undefined` if there was none.", "const [url] = spy.calls.mostRecent().args;").gives(Call),
    entry("first()", "The record of the first call, or `undefined` if there was none.", "const [url] = spy.calls.first().args;").gives(Call),
    entry("argsFor(index)", "The arguments of one call. The first call has the index 0.", "expect(spy.calls.argsFor(0)).toEqual(['tea']);"),
    entry("allArgs()", "A list with the arguments of each call.", "expect(spy.calls.allArgs()).toEqual([['tea'], ['jam']]);"),
    entry("all()", "A list with the record of each call.", "const results = spy.calls.all().map((call) => call.returnValue);"),
    entry("any()", "Tells whether the spy was called at all.", "expect(spy.calls.any()).toBe(false);"),
    entry("thisFor(index)", "What `this` was in one call. The first call has the index 0.", "expect(spy.calls.thisFor(0)).toBe(cart);").since(3, 8),
    entry("reset()", "Forgets all calls so far. The strategy stays.", "spy.calls.reset();"),
    entry("saveArgumentsByValue()", "Records a copy of each argument from now on, so that later changes to it do not show.", "spy.calls.saveArgumentsByValue();").since(2, 5),
];

#[rustfmt::skip]
pub const CALL: &[Entry] = &[
    entry("args", "The arguments of the call.", "expect(spy.calls.first().args).toEqual(['tea']);"),
    entry("returnValue", "What the call returned.", "expect(spy.calls.first().returnValue).toBe(2);").since(2, 1),
    entry("object", "What `this` was in the call.", "expect(spy.calls.first().object).toBe(cart);"),
    entry("invocationOrder", "A number that rises with each call of any spy.", "const when = spy.calls.first().invocationOrder;").since(2, 6),
];
