/* Robots deliver. */
E<> forall (i : id_t) Robot(i).trips == 2
A[] not deadlock
// A continued line.
A[] Robot(0).Carry imply \
    Robot(0).x <= LIMITS[0] && heaviest() < 4
Robot(1).Hold --> Robot(1).Rest
E[] !Main.Jam
A<> total > 2
sup{Robot(1).Carry}: Robot(1).x, balance
inf{Main.Jam}: total
bounds{Robot(1).Hold}: Robot(1).x
E<>[<=5] Robot(0).Drop
A (Main.Run U[<=7] Main.Jam)
A[] Main.Jam imply (z in (A<> Main.Run && z <= 1))
deadline: Main.Jam --> Main.Run
E<> timelock
