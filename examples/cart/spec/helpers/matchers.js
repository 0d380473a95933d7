beforeEach(() => {
  jasmine.addMatchers({
    /** Passes when a cart's total is this many cents. */
    toCost: () => ({
      compare: (cart, cents) => ({ pass: cart.total() === cents }),
    }),
  });
});
