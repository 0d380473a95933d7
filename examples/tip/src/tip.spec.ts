import { TestBed } from '@angular/core/testing';
import { Tip } from './tip';

describe('Tip', () => {
  function show(bill: number) {
    const view = TestBed.createComponent(Tip);
    view.componentRef.setInput('bill', bill);
    view.autoDetectChanges();
    return (tag: string): HTMLElement => view.nativeElement.querySelector(tag);
  }

  it('starts at a tenth', () => {
    expect(show(50)('p').textContent).toBe('Tip: 5');
  });

  it('doubles on a click', () => {
    const find = show(50);
    find('button').click();
    expect(find('p').textContent).toBe('Tip: 10');
  });

  it('keeps the button apart', () => {
    expect(getComputedStyle(show(50)('button')).marginTop).toBe('8px');
  });
});
