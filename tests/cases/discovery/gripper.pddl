; A robot with two hands carries balls between rooms. There are no types.
(define (domain gripper)
  (:predicates (room ?r) (ball ?b) (hand ?h) (robot-in ?r) (at ?b ?r) (free ?h) (carry ?b ?h))
  (:action move
    :parameters (?from ?to)
    :precondition (and (room ?from) (room ?to) (robot-in ?from))
    :effect (and (robot-in ?to) (not (robot-in ?from))))
  (:action pick
    :parameters (?b ?r ?h)
    :precondition (and (ball ?b) (room ?r) (hand ?h) (at ?b ?r) (robot-in ?r) (free ?h))
    :effect (and (carry ?b ?h) (not (at ?b ?r)) (not (free ?h))))
  (:action drop
    :parameters (?b ?r ?h)
    :precondition (and (ball ?b) (room ?r) (hand ?h) (carry ?b ?h) (robot-in ?r))
    :effect (and (at ?b ?r) (free ?h) (not (carry ?b ?h)))))
