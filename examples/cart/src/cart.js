/** Prices are in cents. */
export class Cart {
  items = [];

  add(name, price, count = 1) {
    if (count < 1) throw new RangeError('count must be at least 1');
    this.items.push({ name, price, count });
  }

  total(discount = 0) {
    const sum = this.items.reduce((sum, item) => sum + item.price * item.count, 0);
    return Math.round(sum * (1 - discount));
  }

  async checkOut(payments) {
    const receipt = await payments.charge(this.total());
    this.items = [];
    return receipt;
  }
}
