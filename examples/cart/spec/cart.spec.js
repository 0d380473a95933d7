import { Cart } from '../src/cart.js';

describe('Cart', () => {
  let cart;

  beforeEach(() => {
    cart = new Cart();
    cart.add('tea', 350, 2);
  });

  it('lists what was added', () => {
    expect(cart.items).toEqual([{ name: 'tea', price: 350, count: 2 }]);
  });

  it('refuses a count of zero', () => {
    expect(() => cart.add('milk', 120, 0)).toThrowError(RangeError);
  });

  describe('total', () => {
    it('adds up the items', () => {
      expect(cart).toCost(700);
    });

    for (const percent of [10, 25]) {
      it(`takes off ${percent}%`, () => {
        expect(cart.total(percent / 100)).toBe(700 - 7 * percent);
      });
    }
  });

  it('charges the total at checkout', async () => {
    const payments = jasmine.createSpyObj('payments', { charge: Promise.resolve('paid') });
    await expectAsync(cart.checkOut(payments)).toBeResolvedTo('paid');
    expect(payments.charge).toHaveBeenCalledOnceWith(700);
  });
});
