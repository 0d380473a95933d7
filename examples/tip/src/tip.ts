import { Component, computed, input, signal } from '@angular/core';

@Component({
  selector: 'app-tip',
  templateUrl: './tip.html',
  styleUrl: './tip.scss',
})
export class Tip {
  readonly bill = input.required<number>();
  readonly percent = signal(10);
  readonly tip = computed(() => (this.bill() * this.percent()) / 100);
}
