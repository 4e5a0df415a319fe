//! Searches whose state is too deep to write out as a struct. They are `async` functions, so the compiler writes it.
//! There is no executor and no thread: advancing polls the function once.

use std::cell::RefCell;
use std::future::poll_fn;
use std::ops::{Deref, DerefMut};
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use super::{Advance, Attempt, Run};

/// Work that has its caller's `T` while it runs, gives that back at each pause, and ends with an `R`.
pub(crate) struct Resumable<'a, T, R> {
    exchange: Rc<RefCell<T>>,
    work: Pin<Box<dyn Future<Output = R> + 'a>>,
}

/// The caller's `T`, as the work sees it.
pub(crate) struct Lent<T> {
    value: T,
    exchange: Rc<RefCell<T>>,
}

impl<'a, T: Default + 'a, R> Resumable<'a, T, R> {
    pub(crate) fn new(work: impl AsyncFnOnce(&mut Lent<T>) -> R + 'a) -> Self {
        let exchange = Rc::<RefCell<T>>::default();
        let mut lent = Lent { value: T::default(), exchange: exchange.clone() };
        let work = Box::pin(async move {
            lent.swap();
            let result = work(&mut lent).await;
            lent.swap();
            result
        });
        Self { exchange, work }
    }

    /// Works to the next pause. It must not be called again once it has given the result.
    pub(crate) fn resume(&mut self, value: &mut T) -> Poll<R> {
        std::mem::swap(value, &mut self.exchange.borrow_mut());
        let result = self.work.as_mut().poll(&mut Context::from_waker(Waker::noop()));
        std::mem::swap(value, &mut self.exchange.borrow_mut());
        result
    }
}

impl<'r: 'a, 'a> Attempt<'r> for Resumable<'a, Run<'r>, ()> {
    fn advance(&mut self, run: &mut Run<'r>) -> Advance {
        if self.resume(run).is_ready() { Advance::Over } else { Advance::Paused }
    }
}

impl<T> Lent<T> {
    fn swap(&mut self) {
        std::mem::swap(&mut self.value, &mut self.exchange.borrow_mut());
    }

    pub(crate) async fn pause(&mut self) {
        let mut has_paused = false;
        self.swap();
        poll_fn(|_| if std::mem::replace(&mut has_paused, true) { Poll::Ready(()) } else { Poll::Pending }).await;
        self.swap();
    }
}

impl Lent<Run<'_>> {
    /// Counts effort, which may end the slice, and looks at the clock. False if the run must stop.
    pub(crate) async fn spend(&mut self, effort: u64) -> bool {
        if self.budget.spend(effort) {
            self.pause().await;
        }
        !self.budget.is_aborted()
    }
}

impl<T> Deref for Lent<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for Lent<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}
